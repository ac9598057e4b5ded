//! What was sent, short enough for one line of the trace.

use hiredis::Reply;
use trace::escape_bytes;

use super::names::Ids;

const SHOWN_WORDS: usize = 8;
const SHOWN_MESSAGES: usize = 6;

/// The first words of a command, with only the length of a long one.
pub(super) fn outline(argv: &[impl AsRef<[u8]>]) -> String {
    outline_words(argv, &Ids::default())
}

fn outline_words(argv: &[impl AsRef<[u8]>], ids: &Ids) -> String {
    let show = |word: &[u8]| match word.len() {
        1..=24 if word.iter().all(u8::is_ascii_graphic) => escape_bytes(word),
        0..=20 => format!("\"{}\"", escape_bytes(word)),
        // A sentinel's id, or its hello.
        ..=120 if ids.are_in(word) => ids.with_names(escape_bytes(word)),
        // A stream's id, which the answer to `PSYNC` and the log show in full too.
        40 if word.iter().all(u8::is_ascii_hexdigit) => escape_bytes(word),
        // Its length would change with every new field.
        _ if word.starts_with(b"# Server\r\n") => {
            let role = word.split(u8::is_ascii_whitespace).find(|it| it.starts_with(b"role:"));
            format!("<INFO {}>", escape_bytes(role.filter(|it| it.len() < 20).unwrap_or(b"text")))
        }
        len => format!("<{len} bytes>"),
    };
    let words: Vec<String> = argv.iter().take(SHOWN_WORDS).map(|it| show(it.as_ref())).collect();
    words.join(" ") + if argv.len() > SHOWN_WORDS { " …" } else { "" }
}

/// A parsed reply, with its nesting.
pub(super) fn outline_reply(reply: &Reply) -> String {
    let list = |items: Vec<&Reply>| {
        let shown: Vec<_> = items.iter().take(SHOWN_WORDS).map(|it| outline_reply(it)).collect();
        format!("[{}{}]", shown.join(", "), if items.len() > SHOWN_WORDS { ", …" } else { "" })
    };
    match reply {
        Reply::Array(items) | Reply::Set(items) | Reply::Push(items) => {
            list(items.iter().collect())
        }
        Reply::Map(pairs) => list(pairs.iter().flat_map(|(key, value)| [key, value]).collect()),
        Reply::Status(text) => format!("+{}", escape_bytes(text)),
        Reply::Error(text) => format!("-{}", escape_bytes(text)),
        Reply::Integer(number) => format!(":{number}"),
        _ => reply.text().map_or_else(|| format!("{reply:?}"), |text| outline(&[text])),
    }
}

/// The first requests or replies in `bytes`, and the length of whatever is not a whole one.
pub(super) fn outline_stream(mut bytes: &[u8], ids: &Ids) -> String {
    let mut parts = Vec::new();
    while parts.len() < SHOWN_MESSAGES
        && let Some((text, rest)) = message(bytes, ids)
    {
        parts.push(text);
        bytes = rest;
    }
    match bytes.len() {
        0 => {}
        1..=8 => parts.push(format!("\"{}\"", escape_bytes(bytes))),
        len => parts.push(format!("<{len} bytes>")),
    }
    parts.join("; ")
}

/// One message in words, and what follows it.
fn message<'a>(bytes: &'a [u8], ids: &Ids) -> Option<(String, &'a [u8])> {
    let (first, mut rest) = line(bytes)?;
    let mut missing = match first {
        [b'*', count @ ..] => size(count)?,
        [b'$', ..] => match word(bytes) {
            Some((word, rest)) => return Some((outline_words(&[word], ids), rest)),
            None => return Some(transfer(first, rest)),
        },
        _ => return Some((escape_bytes(first), rest)),
    };
    let mut words = Vec::new();
    while missing > 0 {
        let (next, after) = word(rest)?;
        if let [b'*', count @ ..] = line(rest)?.0 {
            missing = missing.checked_add(size(count)?)?;
        } else {
            words.push(next);
        }
        (rest, missing) = (after, missing - 1);
    }
    Some((if words.is_empty() { escape_bytes(first) } else { outline_words(&words, ids) }, rest))
}

/// A snapshot has a bulk string's header, but no line end after it. If all of it is here, the stream
/// may follow. Otherwise its bytes come in pieces.
fn transfer<'a>(header: &[u8], rest: &'a [u8]) -> (String, &'a [u8]) {
    match size(&header[1..]).and_then(|length| rest.split_at_checked(length)) {
        Some((file, stream)) if file.starts_with(b"REDIS") => {
            (format!("{}; <{} bytes>", escape_bytes(header), file.len()), stream)
        }
        _ => (escape_bytes(header), rest),
    }
}

/// The contents of a bulk string, or else a line.
fn word(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match line(bytes)? {
        ([b'$', length @ ..], rest) if length != b"-1" => {
            let (word, rest) = rest.split_at_checked(size(length)?)?;
            Some((word, rest.strip_prefix(b"\r\n")?))
        }
        other => Some(other),
    }
}

/// A short line of text, without its end.
fn line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = bytes.iter().take(120).position(|byte| !(b' '..=b'~').contains(byte))?;
    Some((&bytes[..end], bytes[end..].strip_prefix(b"\r\n")?)).filter(|_| end > 0)
}

fn size(digits: &[u8]) -> Option<usize> {
    str::from_utf8(digits).ok()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::outline_stream;

    #[test]
    fn whole_messages_are_put_into_words_and_the_rest_is_counted() {
        for (bytes, expected) in [
            (&b"*2\r\n$3\r\nGET\r\n$3\r\na b\r\n+OK\r\n"[..], "GET \"a b\"; +OK"),
            (b"*3\r\n:1\r\n*1\r\n$1\r\n*\r\n$-1\r\n", ":1 * $-1"),
            (b"$88\r\nREDIS0010\xfa\x09", "$88; <11 bytes>"),
            (b"$10\r\nREDIS0010\xff*1\r\n$4\r\nPING\r\n", "$10; <10 bytes>; PING"),
            (b"*2\r\n$3\r\nGET\r\n", "<13 bytes>"),
            (b"$29\r\n# Server\r\nhz:10\r\nrole:slave\r\n\r\n", "<INFO role:slave>"),
            (b"\n", "\"\\n\""),
        ] {
            assert_eq!(outline_stream(bytes, &Default::default()), expected);
        }
    }
}
