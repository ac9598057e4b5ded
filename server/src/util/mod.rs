//! Parsing command arguments the way Redis's C does.

mod glob;
pub(crate) mod roster;

use std::ffi::CString;
use std::ops::Range;
use std::path::Path;
use std::ptr;

use networking::string2ll;

pub(crate) use glob::{Case, stringmatchlen};

/// The bytes before the first NUL, which is all that C's string functions see of an argument.
pub(crate) fn c_str(argument: &[u8]) -> &[u8] {
    argument.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// Whether the argument is `word`, in any letter case.
pub(crate) fn is(argument: &[u8], word: &str) -> bool {
    c_str(&argument[..argument.len().min(word.len() + 1)]).eq_ignore_ascii_case(word.as_bytes())
}

/// The argument in lower case, to match against the names of options.
pub(crate) fn keyword(argument: &[u8]) -> String {
    const LONGER_THAN_ANY: usize = 64;
    let start = c_str(&argument[..argument.len().min(LONGER_THAN_ANY)]);
    String::from_utf8_lossy(start).to_ascii_lowercase()
}

/// A path that is safe to print.
pub(crate) fn shown(path: &Path) -> String {
    trace::printable(path.as_os_str().as_encoded_bytes())
}

/// Whether this is a plain file name, which cannot refer to anything outside its directory.
pub(crate) fn is_file_name(name: &[u8]) -> bool {
    !matches!(name, b"" | b"." | b"..") && !name.iter().any(|byte| b"/\\\0".contains(byte))
}

/// The positions from `start` to `end` inclusive, in a sequence of length `len`. A negative index
/// counts from the end.
pub(crate) fn index_range(start: i64, end: i64, len: usize) -> Range<usize> {
    let len = len as i64;
    let resolve = |index: i64| if index < 0 { len + index } else { index };
    let (start, end) = (resolve(start).max(0), resolve(end).min(len - 1));
    if start > end { 0..0 } else { start as usize..end as usize + 1 }
}

/// Parses a float with C's `strtod`. Returns `None` if any text is left over or the result is NaN.
/// `strtod` skips leading spaces, accepts hexadecimal, and rounds an out-of-range value to zero or
/// an infinity.
pub(crate) fn strtod(text: &[u8]) -> Option<f64> {
    if let Some(integer) = string2ll(text) {
        return Some(integer as f64);
    }
    let (text, mut end) = (CString::new(text).ok()?, ptr::null_mut());
    // SAFETY: the text ends in a NUL, and the call writes one pointer.
    let value = unsafe { libc::strtod(text.as_ptr(), &mut end) };
    let taken = end.addr() - text.as_ptr().addr();
    (taken == text.count_bytes() && !value.is_nan()).then_some(value)
}

/// Parses a float with `strtod`, but rejects empty text, leading spaces and out-of-range values.
///
/// C: util.c:561-573
pub(crate) fn string2d(text: &[u8]) -> Option<f64> {
    let value = strtod(text).filter(|_| text.first().is_some_and(u8::is_ascii_graphic))?;
    let has = |letter: u8| text.iter().any(|byte| byte.eq_ignore_ascii_case(&letter));
    let exponent = if has(b'x') { b'p' } else { b'e' };
    let mut mantissa = text.iter().take_while(|byte| !byte.eq_ignore_ascii_case(&exponent));
    let overflowed = value.is_infinite() && !has(b'i');
    let underflowed = value == 0.0 && mantissa.any(|&it| it != b'0' && it.is_ascii_hexdigit());
    (!overflowed && !underflowed).then_some(value)
}

/// Parses a decimal number or an infinity.
///
/// Redis parses into a `long double`, and also accepts hexadecimal.
///
/// C: util.c:531-552
pub(crate) fn string2ld(text: &[u8]) -> Option<f64> {
    const MAX_LONG_DOUBLE_CHARS: usize = 5 * 1024;
    if text.len() >= MAX_LONG_DOUBLE_CHARS {
        return None;
    }
    let value: f64 = str::from_utf8(text).ok()?.parse().ok()?;
    let mut mantissa = text.iter().take_while(|byte| !b"eE".contains(byte));
    let nonzero_digits = mantissa.any(|byte| (b'1'..=b'9').contains(byte));
    let out_of_range = nonzero_digits && (value.is_infinite() || value == 0.0);
    (!value.is_nan() && !out_of_range).then_some(value)
}

/// Formats a finite number with no exponent, at most 17 decimals, and no trailing zero decimals.
///
/// C: util.c:770-821
pub(crate) fn ld2string(value: f64) -> String {
    let text = match decimals(value) {
        // The shortest form would replace the last digits of a large integer with zeros.
        0 => format!("{value:.0}"),
        1..=17 => value.to_string(),
        _ => format!("{value:.17}").trim_end_matches('0').trim_end_matches('.').to_string(),
    };
    if text == "-0" { "0".to_string() } else { text }
}

/// How many digits follow the point in the shortest text that stands for `value`.
pub(crate) fn decimals(value: f64) -> usize {
    value.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_ends_at_a_nul() {
        assert!(is(b"Nx\0junk", "nx") && !is(b"nxx", "nx") && !is(b"n", "nx"));
        assert_eq!(keyword(b"KEEPttl\0junk"), "keepttl");
    }

    #[test]
    fn floats_are_read_strictly_and_written_plainly() {
        for text in ["", " 1", "1 ", "nan", "1e999", "1e-999", "1\0"] {
            assert_eq!(string2ld(text.as_bytes()), None, "{text:?}");
        }
        assert_eq!(string2ld(b"-inf"), Some(f64::NEG_INFINITY));
        let written = [10.5, 3.0, 5e21, -0.0, 1e-30, 1.25e-16].map(ld2string);
        assert_eq!(written[..5], ["10.5", "3", "5000000000000000000000", "0", "0"]);
        assert!(written[5].starts_with("0.0000000000000001"));
    }
}
