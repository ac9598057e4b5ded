//! The workspace's own source, indexed by item. The book quotes from it, and the debugger finds
//! its breakpoints in it.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use syn::spanned::Spanned;

static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

static SOLUTIONS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/solutions.rs"));

static BY_NAME: LazyLock<HashMap<&str, Vec<&Item>>> = LazyLock::new(|| {
    let mut by_name: HashMap<&str, Vec<&Item>> = HashMap::new();
    items().iter().for_each(|item| by_name.entry(&item.name).or_default().push(item));
    by_name
});

static ITEMS: LazyLock<Vec<Item>> = LazyLock::new(|| files().flat_map(index).collect());

/// A Rust file.
#[derive(Clone, Copy)]
pub struct File {
    /// From the workspace's root.
    pub path: &'static str,
    /// As it was when the program was built.
    pub text: &'static str,
}

/// A function, a type, a constant or a macro. Lines are counted from 1.
pub struct Item {
    /// Without a path.
    pub name: String,
    /// Where it is.
    pub file: File,
    /// With its comments and attributes.
    pub lines: RangeInclusive<usize>,
    /// The line that holds its name.
    pub name_line: usize,
    /// The line of a function's first statement.
    pub body_line: Option<usize>,
    /// Whether it is in an `impl` block.
    pub is_method: bool,
    /// Its comment without the `C:` line, a line per paragraph.
    pub comment: String,
    /// The first paragraph of its comment, or nothing.
    pub summary: String,
    /// Its counterpart in Redis, if it has one.
    pub twin: Option<Twin>,
}

/// Where the same function is in Redis, from the `C:` line of its comment.
#[derive(Clone)]
pub struct Twin {
    /// `ae.c`, or `hiredis/read.c`.
    pub file: String,
    /// Counted from 1.
    pub lines: RangeInclusive<usize>,
}

impl PartialEq for Item {
    fn eq(&self, other: &Item) -> bool {
        self.name_line == other.name_line && self.file.path == other.file.path
    }
}

impl Twin {
    /// The file's path in Redis's repository.
    pub fn path(&self) -> String {
        let folder = if self.file.starts_with("hiredis/") { "deps" } else { "src" };
        format!("{folder}/{}", self.file)
    }
}

/// Every Rust file but the tests.
pub fn files() -> impl Iterator<Item = File> {
    rust_files(FILES)
}

/// The solutions of the exercises. The book shows them whole, and they are not indexed.
pub fn solutions() -> impl Iterator<Item = File> {
    rust_files(SOLUTIONS)
}

fn rust_files(table: &'static [(&str, &[u8])]) -> impl Iterator<Item = File> {
    let rust =
        table.iter().filter(|(path, _)| path.ends_with(".rs") && !path.ends_with("/tests.rs"));
    rust.map(|&(path, text)| File { path, text: str::from_utf8(text).expect("Rust is UTF-8") })
}

/// In the order of their files and lines.
pub fn items() -> &'static [Item] {
    &ITEMS
}

/// The items that have this name.
pub fn named(name: &str) -> &'static [&'static Item] {
    BY_NAME.get(name).map_or(&[], Vec::as_slice)
}

/// The item called `name`, or `PATH:name` where the path's end or start tells several apart.
pub fn find(name: &str) -> Result<&'static Item, String> {
    let (place, name) = name.rsplit_once(':').unwrap_or(("", name));
    let fits = |item: &&Item| item.file.path.starts_with(place) || item.file.path.ends_with(place);
    match named(name).iter().copied().filter(fits).collect::<Vec<_>>()[..] {
        [item] => Ok(item),
        [] => Err(format!("there is no item {name}")),
        ref several => {
            let paths: Vec<&str> = several.iter().map(|item| item.file.path).collect();
            Err(format!("{name} is in {}: write PATH:{name}", paths.join(" and ")))
        }
    }
}

/// Whether a line of Rust only records something for the trace.
pub fn is_trace_point(line: &str) -> bool {
    let statement = line.trim_start();
    let call = statement.strip_prefix("let _").and_then(|rest| rest.split_once(" = "));
    let call = call.map_or(statement, |(_, call)| call);
    let points = ["call!", "syscall!", "fact!", "notice(", "change(", "emit("];
    call.starts_with("traced::")
        || call
            .strip_prefix("trace::")
            .is_some_and(|it| points.iter().any(|point| it.starts_with(point)))
}

fn index(file: File) -> Vec<Item> {
    let syntax = syn::parse_file(file.text).expect("the compiler has accepted it");
    let mut items = Vec::new();
    let mut add = |whole: &dyn Spanned, name: &syn::Ident, body: Option<&syn::Block>| {
        items.push(describe(file, whole.span(), name, body));
    };
    let mut methods = Vec::new();
    for item in &syntax.items {
        match item {
            syn::Item::Fn(it) => add(it, &it.sig.ident, Some(&it.block)),
            syn::Item::Struct(it) => add(it, &it.ident, None),
            syn::Item::Enum(it) => add(it, &it.ident, None),
            syn::Item::Trait(it) => add(it, &it.ident, None),
            syn::Item::Type(it) => add(it, &it.ident, None),
            syn::Item::Const(it) => add(it, &it.ident, None),
            syn::Item::Static(it) => add(it, &it.ident, None),
            syn::Item::Macro(it @ syn::ItemMacro { ident: Some(name), .. }) => add(it, name, None),
            syn::Item::Impl(block) => {
                for member in &block.items {
                    if let syn::ImplItem::Fn(it) = member {
                        let method = describe(file, it.span(), &it.sig.ident, Some(&it.block));
                        methods.push(Item { is_method: true, ..method });
                    }
                }
            }
            _ => {}
        }
    }
    items.extend(methods);
    items.sort_by_key(|item| item.name_line);
    items
}

fn describe(
    file: File,
    span: proc_macro2::Span,
    name: &syn::Ident,
    body: Option<&syn::Block>,
) -> Item {
    let (first, name_line) = (span.start().line, name.span().start().line);
    let above = file.text.lines().take(name_line).skip(first - 1);
    let comment: Vec<&str> =
        above.filter_map(|line| Some(line.trim().strip_prefix("///")?.trim())).collect();
    let prose: Vec<&str> = comment.iter().copied().filter(|it| parse_twin(it).is_none()).collect();
    let paragraphs = prose.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    let paragraphs: Vec<String> = paragraphs.map(|lines| lines.join(" ")).collect();
    Item {
        name: name.to_string(),
        file,
        lines: first..=span.end().line,
        name_line,
        body_line: body.and_then(|body| body.stmts.first()).map(|it| it.span().start().line),
        is_method: false,
        comment: paragraphs.join("\n"),
        summary: paragraphs.first().cloned().unwrap_or_default(),
        twin: comment.last().and_then(|line| parse_twin(line)),
    }
}

/// `C: ae.c:158-176`
fn parse_twin(line: &str) -> Option<Twin> {
    let (file, lines) = line.strip_prefix("C: ")?.split_once(':')?;
    let (first, last) = lines.split_once('-').unwrap_or((lines, lines));
    Some(Twin { file: file.to_string(), lines: first.parse().ok()?..=last.parse().ok()? })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The naming rule, on which the map and the debugger rely.
    #[test]
    fn every_function_in_camel_case_says_where_its_twin_is() {
        let in_camel_case =
            |item: &&Item| item.body_line.is_some() && item.name.contains(char::is_uppercase);
        let named: Vec<&Item> = items().iter().filter(in_camel_case).collect();
        assert!(named.len() > 200);
        for item in named {
            assert!(item.twin.is_some(), "{} in {} has no `C:` line", item.name, item.file.path);
        }
    }

    /// The map shows it.
    #[test]
    fn every_twin_says_what_it_is_for() {
        let blank = items().iter().filter(|item| item.twin.is_some() && item.summary.is_empty());
        assert_eq!(blank.map(|item| &item.name).collect::<Vec<_>>(), [""; 0]);
    }
}
