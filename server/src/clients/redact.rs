//! A request as `MONITOR` and the slow log may show it: without its passwords.

use crate::commands::Argv;
use crate::util::is;

const REDACTED: &[u8] = b"(redacted)";

/// The arguments, with `(redacted)` in place of each password and of its user name.
pub(crate) fn redacted(argv: &Argv) -> impl ExactSizeIterator<Item = &[u8]> {
    let follows = |index: usize, distance: usize, word: &str| {
        index.checked_sub(distance).is_some_and(|earlier| is(&argv[earlier], word))
    };
    let [auth, hello, config] = ["auth", "hello", "config"].map(|name| is(&argv[0], name));
    argv.iter().enumerate().map(move |(index, argument)| {
        let secret = (auth && index > 0)
            || (hello && (follows(index, 1, "auth") || follows(index, 2, "auth")))
            || (config && follows(index, 1, "requirepass") && is(&argv[1], "set"))
            || (config && follows(index, 1, "masterauth") && is(&argv[1], "set"));
        if secret { REDACTED } else { argument }
    })
}
