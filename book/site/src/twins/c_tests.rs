//! Holds the `C:` lines, the rows, the outlines and the checksums to the real C.

use std::collections::HashSet;
use std::env;
use std::path::Path;

use super::{Lines, Twins};
use crate::RedisSource;
use crate::files::Files;

fn load() -> (Twins, RedisSource) {
    let path = env::var_os("REDIS_SRC").expect("set REDIS_SRC to a checkout or tarball of 7.0.15");
    (Twins::load(&Files::embedded()).unwrap(), RedisSource::open(Path::new(&path)).unwrap())
}

/// A C file with blanks in place of its comments and of the insides of its literals.
struct Code {
    lines: Vec<String>,
    /// The numbers of the lines that begin inside a comment.
    in_comment: HashSet<usize>,
}

impl Code {
    fn new(text: &str) -> Code {
        let (mut code, mut in_comment, mut rest, mut line) =
            (String::new(), HashSet::new(), text, 1);
        while let Some(first) = rest.chars().next() {
            let (length, is_code) = match rest.as_bytes() {
                [b'/', b'*', ..] => (rest[2..].find("*/").unwrap() + 4, false),
                [b'/', b'/', ..] => (rest.find('\n').unwrap(), false),
                [b'"' | b'\'', ..] => (crate::page::quoted_len(rest.as_bytes()), false),
                _ => (first.len_utf8(), true),
            };
            for character in rest[..length].chars() {
                code.push(if is_code || character == '\n' { character } else { ' ' });
                line += usize::from(character == '\n');
                in_comment.extend((character == '\n' && !is_code).then_some(line));
            }
            rest = &rest[length..];
        }
        Code { lines: code.lines().map(String::from).collect(), in_comment }
    }

    fn line(&self, number: usize) -> &str {
        self.lines[number - 1].trim_end()
    }

    /// The name and the lines of the function, struct or macro that starts at this line, if one does.
    /// Redis starts each in the first column, and ends it there too.
    fn definition_at(&self, first: usize) -> Option<(String, Lines)> {
        let is_word = |it: char| it.is_alphanumeric() || it == '_';
        let numbers = first..=self.lines.len();
        if let Some(rest) = self.line(first).strip_prefix("#define ") {
            let last = numbers.clone().find(|&it| !self.line(it).ends_with('\\'))?;
            return Some((rest.split(|it| !is_word(it)).next()?.to_string(), first..=last));
        }
        let is_attribute = self.line(first).starts_with("REDIS_NO_SANITIZE");
        if !self.line(first).starts_with(is_word) || is_attribute {
            return None;
        }
        let opening = numbers.clone().find(|&it| self.line(it).contains(['{', ';']))?;
        let head: Vec<&str> = (first..=opening).map(|it| self.line(it)).collect();
        let head = head.join(" ");
        let head = head.split_once('{').filter(|(head, _)| !head.contains(['=', ';']))?.0;
        let name = head.split('(').next()?.trim_end().rsplit(|it| !is_word(it)).next()?;
        let is_end = |&it: &usize| {
            self.line(it).starts_with('}') || it == opening && self.line(it).ends_with('}')
        };
        Some((name.to_string(), first..=(opening..=self.lines.len()).find(is_end)?))
    }
}

fn assert_none(faults: Vec<String>) {
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_reader_of_c_finds_definitions_and_ignores_comments() {
    let code =
        Code::new("/* a {\n */\nint *one(int a,\n  int b)\n{\n  f(\"}\");\n}\nint two(void);\n");
    assert_eq!(code.definition_at(3), Some(("one".to_string(), 3..=7)));
    assert_eq!([1, 4, 8].map(|line| code.definition_at(line)), [None, None, None]);
    assert_eq!(code.in_comment, HashSet::from([2]));
}

#[test]
#[ignore = "needs Redis's source, at REDIS_SRC"]
fn the_checksums_are_those_of_the_files() {
    assert_none(load().1.warnings());
}

#[test]
#[ignore = "needs Redis's source, at REDIS_SRC"]
fn every_c_line_is_the_range_of_its_function() {
    let ((twins, redis), mut faults) = (load(), Vec::new());
    let mut tables: Vec<_> = twins.tables.iter().collect();
    tables.sort_by_key(|table| &table.twin.file);
    for tables in tables.chunk_by(|a, b| a.twin.file == b.twin.file) {
        let code = Code::new(redis.text(&tables[0].twin.path()).unwrap());
        for table in tables {
            let (name, lines) = (twins.c_name(table.item), &table.twin.lines);
            let found = code.definition_at(*lines.start());
            if found != Some((name.to_string(), lines.clone())) {
                faults.push(format!("{}: {name} {lines:?} is {found:?}", table.item.file.path));
            }
        }
    }
    assert!(twins.tables.len() > 700);
    assert_none(faults);
}

#[test]
#[ignore = "needs Redis's source, at REDIS_SRC"]
fn every_c_statement_is_whole_in_one_row() {
    let ((twins, redis), mut faults) = (load(), Vec::new());
    for table in twins.tables.iter().filter(|table| table.is_aligned) {
        let code = Code::new(redis.text(&table.twin.path()).unwrap());
        let rows: Vec<&Lines> = table.rows.iter().flat_map(|row| &row.c).collect();
        let (_, function) = code.definition_at(*table.twin.lines.start()).unwrap();
        let mut open_brackets = 0;
        for number in function {
            let place = format!("{}:{number}, in {}", table.twin.file, table.item.name);
            if rows.iter().filter(|lines| lines.contains(&number)).count() != 1 {
                faults.push(format!("{place}, is not in exactly one row"));
            }
            let starts_a_row = rows.iter().any(|lines| *lines.start() == number);
            if starts_a_row && (open_brackets > 0 || code.in_comment.contains(&number)) {
                faults.push(format!("{place}: a row starts inside a comment or inside brackets"));
            }
            open_brackets += code.line(number).matches('(').count();
            open_brackets -= code.line(number).matches(')').count();
        }
    }
    assert_none(faults);
}

#[test]
#[ignore = "needs Redis's source, at REDIS_SRC"]
fn an_outline_has_every_function_of_its_file() {
    let (twins, redis) = load();
    assert_eq!(twins.outlines.len(), 7);
    for (file, functions) in &twins.outlines {
        let code = Code::new(redis.text(&format!("src/{file}")).unwrap());
        let is_function = |&it: &usize| {
            !code.line(it).starts_with('#')
                && !code.line(it).starts_with("typedef")
                && code.line(it).contains('(')
        };
        let found =
            (1..=code.lines.len()).filter(is_function).filter_map(|it| code.definition_at(it));
        let listed = functions.iter().map(|it| (it.name.clone(), it.lines.clone()));
        let (listed, found): (Vec<_>, Vec<_>) = (listed.collect(), found.collect());
        assert_eq!(listed.iter().zip(&found).find(|(a, b)| a != b), None, "{file}");
        assert_eq!(listed.len(), found.len(), "{file}");
    }
}
