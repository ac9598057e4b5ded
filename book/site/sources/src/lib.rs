//! The workspace's own source, indexed by item. The book quotes from it, and the debugger finds
//! its breakpoints in it.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use syn::spanned::Spanned;

static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

static SOLUTIONS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/solutions.rs"));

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

fn index(file: File) -> Vec<Item> {
    let syntax = syn::parse_file(file.text).expect("the compiler has accepted it");
    let mut items = Vec::new();
    let mut add = |whole: &dyn Spanned, name: &syn::Ident, body: Option<&syn::Block>| {
        items.push(describe(file, whole.span(), name, body));
    };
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
                        add(it, &it.sig.ident, Some(&it.block));
                    }
                }
            }
            _ => {}
        }
    }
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
    let summary =
        comment.iter().copied().take_while(|line| !line.is_empty() && parse_twin(line).is_none());
    Item {
        name: name.to_string(),
        file,
        lines: first..=span.end().line,
        name_line,
        body_line: body.and_then(|body| body.stmts.first()).map(|it| it.span().start().line),
        summary: summary.collect::<Vec<_>>().join(" "),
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
