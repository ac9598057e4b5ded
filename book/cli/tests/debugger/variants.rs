//! lldb 19 and 21 take an enum's variant for a type of the same name that it holds, and recurse until
//! they crash. Anything that holds such an enum, such as the whole server, then cannot be printed.

use std::fs;
use std::path::Path;

use crate::root;

/// What is behind one of these is not a part of the variant.
const POINTERS: [&str; 7] = ["&", "Box<", "Rc<", "Arc<", "Vec<", "VecDeque<", "Map<"];

/// The variants that hold a type of their own name, in a file as rustfmt lays it out.
fn offenders(text: &str) -> Vec<String> {
    let (mut found, mut end, mut variant) = (Vec::new(), None, "");
    for line in text.lines().map(|line| line.split("//").next().unwrap().trim_end()) {
        let code = line.trim_start();
        let indent = line.len() - code.len();
        let Some(outer) = end else {
            let opens = code.split(' ').take(2).any(|word| word == "enum") && code.ends_with('{');
            end = opens.then_some(indent);
            continue;
        };
        let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
        let mut fields = code;
        if code.starts_with('}') && indent == outer {
            end = None;
        } else if indent == outer + 4 {
            (variant, fields) =
                code.split_at(code.find(|it| !is_in_name(it)).unwrap_or(code.len()));
        }
        let holds = |field: &str| {
            let by_value = POINTERS.iter().filter_map(|it| field.find(it)).min();
            field[..by_value.unwrap_or(field.len())]
                .split(|it| !is_in_name(it))
                .any(|it| it == variant)
        };
        if !variant.is_empty() && fields.split(',').any(holds) {
            found.push(variant.to_string());
        }
    }
    found
}

fn search(folder: &Path, found: &mut Vec<String>) -> usize {
    let mut files = 0;
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() && !name.starts_with('.') && !["target", "node_modules"].contains(&&*name)
        {
            files += search(&path, found);
        } else if name.ends_with(".rs") && !path.ends_with(file!()) {
            let in_file = offenders(&fs::read_to_string(&path).unwrap());
            found.extend(in_file.iter().map(|variant| format!("{}: {variant}", path.display())));
            files += 1;
        }
    }
    files
}

#[test]
fn no_variant_is_named_like_a_type_that_it_holds() {
    let mut found = Vec::new();
    assert!(search(root(), &mut found) > 200);
    assert!(found.is_empty(), "lldb crashes on these. Rename the variant or the type: {found:#?}");
}

#[test]
fn each_way_of_holding_one_is_found() {
    let text = "
pub(crate) enum Link {
    /// A Plain one.
    Plain(Plain),
    Second(u8, path::Second<u8>),
    Optional(Option<Optional>),
    Named {
        id: u8,
        inner: Named,
    },
    Boxed(Box<Boxed>),
    Longer(LongerName),
    Bare,
}
struct Bare(Bare);";
    assert_eq!(offenders(text), ["Plain", "Second", "Optional", "Named"]);
}
