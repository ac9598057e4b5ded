//! How a row of a command table is written.

use super::KeyRange;

pub(super) const NO_KEYS: KeyRange = KeyRange { first: 0, last: 0, step: 0 };
pub(super) const ONE_KEY: KeyRange = KeyRange { first: 1, last: 1, step: 1 };
pub(super) const SUBCOMMAND_KEY: KeyRange = KeyRange { first: 2, last: 2, step: 1 };
pub(super) const TWO_KEYS: KeyRange = KeyRange { first: 1, last: 2, step: 1 };
pub(super) const ALL_KEYS: KeyRange = KeyRange { first: 1, last: -1, step: 1 };
pub(super) const ALL_BUT_LAST: KeyRange = KeyRange { first: 1, last: -2, step: 1 };
pub(super) const KEY_VALUE_PAIRS: KeyRange = KeyRange { first: 1, last: -1, step: 2 };

/// Each row gives the fields of a [`Command`](super::Command) in their order.
macro_rules! commands {
    ($(
        $name:literal => $proc:path, $arity:literal, [$($flag:ident)*], $keys:ident,
        $group:ident, $since:literal, $syntax:literal, $summary:literal;
    )*) => {
        &[$(Command {
            name: $name,
            proc: $proc,
            arity: $arity,
            flags: CommandFlags::empty()$(.union(CommandFlags::$flag))*,
            keys: $keys,
            group: Group::$group,
            since: $since,
            syntax: $syntax,
            summary: $summary,
        }),*]
    };
}
pub(super) use commands;
