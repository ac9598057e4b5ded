//! The one `user` line that is accepted. Redis adds it to every file that it rewrites, so without
//! it no such file would load.

use sha2::{Digest, Sha256};

use super::Words;

/// Whether the line lets the default user do everything, with no password other than `requirepass`.
/// Such a line is safe to ignore, because it restricts nothing.
pub(super) fn restricts_nothing(words: &Words, requirepass: &[u8]) -> bool {
    let hash: String =
        Sha256::digest(requirepass).iter().map(|byte| format!("{byte:02x}")).collect();
    let mut words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    words.retain(|word| !word.ends_with(b"sanitize-payload"));
    let [b"default", b"on", password, b"~*", b"&*", b"+@all"] = words[..] else { return false };
    password == b"nopass" || (!requirepass.is_empty() && password == format!("#{hash}").as_bytes())
}
