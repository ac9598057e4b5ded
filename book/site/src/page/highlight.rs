//! Colours Rust, a line at a time, so that any line can be numbered, linked to and marked.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use sources::File;

use super::html::escape;
use super::names::Scope;
use super::snippet::source_link;

const KEYWORDS: &str = "as break const continue crate dyn else enum extern false fn for if impl in \
    let loop match mod move mut pub ref return self Self static struct super trait true type \
    unsafe use where while";

/// The word after one of these is being defined.
const DEFINING: [&str; 6] = ["const", "struct", "enum", "trait", "type", "mod"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    Comment,
    Text,
    Number,
    Word,
    Other,
}

/// Cuts source code into pieces that add up to the whole of it.
pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = (Token, &str)> {
    std::iter::from_fn(move || {
        let in_word = |it: char| it.is_alphanumeric() || it == '_';
        let word_len = rest.find(|it| !in_word(it)).unwrap_or(rest.len());
        let (token, len) = match rest.as_bytes() {
            [] => return None,
            [b'/', b'/', ..] => (Token::Comment, rest.find('\n').unwrap_or(rest.len())),
            [b'r', b'#', b'"', ..] => {
                (Token::Text, rest[3..].find("\"#").map_or(rest.len(), |at| at + 5))
            }
            [b'r', b'"', ..] => (Token::Text, rest[2..].find('"').map_or(rest.len(), |at| at + 3)),
            // A quote with no second one close behind it starts a lifetime.
            [b'"', ..] | [b'\'', b'\\', ..] | [b'\'', _, b'\'', ..] => {
                (Token::Text, quoted_len(rest.as_bytes()))
            }
            [b'0'..=b'9', ..] => (Token::Number, word_len),
            _ if word_len > 0 => (Token::Word, word_len),
            _ => (Token::Other, rest.chars().next()?.len_utf8()),
        };
        let piece;
        (piece, rest) = rest.split_at(len);
        Some((token, piece))
    })
}

/// The length of the string or character literal that `text` starts with.
pub(crate) fn quoted_len(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != text[0] {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

/// [`highlight`] for a whole file, which is done only once.
pub(crate) fn highlighted(file: File) -> Rc<[String]> {
    thread_local! {
        static FILES: RefCell<HashMap<&'static str, Rc<[String]>>> = RefCell::default();
    }
    FILES.with_borrow_mut(|files| {
        files.entry(file.path).or_insert_with(|| highlight(file).into()).clone()
    })
}

/// The HTML of each line, in which names link to their definitions. The classes are highlight.js's.
pub(super) fn highlight(file: File) -> Vec<String> {
    let (source, scope, mut offset) = (file.text, Scope::of(file), 0);
    let mut lines = vec![String::new()];
    let mut previous_word = "";
    for (token, piece) in tokens(source.trim_end()) {
        let class = match token {
            Token::Comment => "comment",
            Token::Text => "string",
            Token::Number => "number",
            Token::Word if KEYWORDS.split(' ').any(|keyword| keyword == piece) => "keyword",
            Token::Word if previous_word == "fn" => "title",
            Token::Word | Token::Other => "",
        };
        let (before, after) = (&source[..offset], &source[offset + piece.len()..]);
        offset += piece.len();
        let is_use = token == Token::Word && class.is_empty() && !DEFINING.contains(&previous_word);
        let definition = if is_use { scope.resolve(before, piece, after) } else { None };
        if piece != " " {
            previous_word = piece;
        }
        for (index, part) in piece.split('\n').enumerate() {
            if index > 0 {
                lines.push(String::new());
            }
            let line = lines.last_mut().expect("there is always a line");
            match (definition, class) {
                (Some(item), _) => {
                    let link = source_link(item.file.path, item.name_line);
                    *line += &format!("<a href=\"{link}\" tabindex=\"-1\">{part}</a>");
                }
                (_, "") => *line += &escape(part),
                _ => *line += &format!("<span class=\"hljs-{class}\">{}</span>", escape(part)),
            }
        }
    }
    lines
}
