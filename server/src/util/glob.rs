//! Glob patterns, as in `KEYS`: `*`, `?`, `[a-z]`, `[^a]`, and a backslash to escape.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Case {
    Sensitive,
    Insensitive,
}

impl Case {
    fn fold(self, byte: u8) -> u8 {
        if self == Case::Insensitive { byte.to_ascii_lowercase() } else { byte }
    }
}

/// Whether the whole of `text` matches the glob `pattern`.
///
/// As in Redis, only the empty pattern matches empty text.
///
/// On a mismatch, only the most recent `*` backtracks, since it can match any text that an earlier
/// `*` could. So the time is at most proportional to the product of the two lengths.
///
/// C: util.c:186-190
pub(crate) fn stringmatchlen(mut pattern: &[u8], mut text: &[u8], case: Case) -> bool {
    if text.is_empty() {
        return pattern.is_empty();
    }
    let mut latest_star: Option<(&[u8], &[u8])> = None;
    while let [byte, rest_of_text @ ..] = text {
        if let [b'*', after_star @ ..] = pattern {
            pattern = after_star;
            latest_star = Some((pattern, rest_of_text));
        } else if let Some(rest_of_pattern) = match_one(pattern, *byte, case) {
            (pattern, text) = (rest_of_pattern, rest_of_text);
        } else if let Some((after_star, retry)) = latest_star {
            (pattern, text) = (after_star, retry);
            latest_star = Some((after_star, retry.get(1..).unwrap_or_default()));
        } else {
            return false;
        }
    }
    pattern.iter().all(|&byte| byte == b'*')
}

/// The rest of the pattern, if its first element matches `byte`.
fn match_one(pattern: &[u8], byte: u8, case: Case) -> Option<&[u8]> {
    let (matches, rest) = match pattern {
        [] => return None,
        [b'?', rest @ ..] => (true, rest),
        [b'[', b'^', class @ ..] => {
            let (found, rest) = match_class(class, byte, case);
            (!found, rest)
        }
        [b'[', class @ ..] => match_class(class, byte, case),
        [b'\\', literal, rest @ ..] | [literal, rest @ ..] => {
            (case.fold(*literal) == case.fold(byte), rest)
        }
    };
    matches.then_some(rest)
}

/// Whether `byte` is in a `[...]` class, and the rest of the pattern after the class. A class
/// without a closing `]` extends to the end of the pattern.
fn match_class(mut class: &[u8], byte: u8, case: Case) -> (bool, &[u8]) {
    // C's `char` is signed on x86-64, which decides the order of bytes above 127.
    let ordinal = |byte: u8| case.fold(byte) as i8;
    let mut found = false;
    loop {
        class = match class {
            [] => return (found, class),
            [b'\\', literal, rest @ ..] => {
                found |= *literal == byte;
                rest
            }
            [b']', rest @ ..] => return (found, rest),
            [first, b'-', last, rest @ ..] => {
                let (first, last) = (ordinal(*first), ordinal(*last));
                found |= (first.min(last)..=first.max(last)).contains(&ordinal(byte));
                rest
            }
            [literal, rest @ ..] => {
                found |= case.fold(*literal) == case.fold(byte);
                rest
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, text: &str) -> bool {
        stringmatchlen(pattern.as_bytes(), text.as_bytes(), Case::Sensitive)
    }

    #[test]
    fn each_element_matches_what_it_should() {
        let yes = [("a*", "a"), ("*b*c", "abxbc"), ("a?c", "abc"), ("[c-a]", "b"), ("[^a]", "b")];
        let odd = [(r"\*", "*"), (r"a\", r"a\"), ("[ab", "b"), (r"[\]]", "]"), ("", "")];
        for (pattern, text) in yes.into_iter().chain(odd) {
            assert!(matches(pattern, text), "{pattern} {text}");
        }
        for (pattern, text) in [("a*b", "abc"), ("?", "ab"), ("[]", "a"), ("*", ""), ("A", "a")] {
            assert!(!matches(pattern, text), "{pattern} {text}");
        }
        assert!(stringmatchlen(b"[A-C]X", b"bx", Case::Insensitive));
    }

    /// A matcher that retried every star would not finish.
    #[test]
    fn many_stars_do_not_take_exponential_time() {
        assert!(!matches(&("a*".repeat(200) + "b"), &"a".repeat(1000)));
    }
}
