//! The options of `SET` and `GETEX`.

use crate::commands::{Argv, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::db::UnixMs;
use crate::keyspace::expire::commands::{TimeForm, invalid_expire_time};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::keyword;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum For {
    Set,
    GetEx,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    IfAbsent,
    IfPresent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expiry {
    /// The time is the argument at this index. It is parsed only after every option has been read.
    At(TimeForm, usize),
    Keep,
    Persist,
}

#[derive(Default)]
pub(super) struct Options {
    pub(super) condition: Option<Condition>,
    pub(super) expiry: Option<Expiry>,
    /// Reply with the old value.
    pub(super) get: bool,
}

impl Options {
    /// Records `NX` or `XX`. Returns false if it contradicts an earlier option. A repeat is fine.
    fn set_condition(&mut self, new: Condition) -> bool {
        self.condition.replace(new).is_none_or(|old| old == new)
    }

    fn set_expiry(&mut self, new: Expiry) -> bool {
        match (self.expiry.replace(new), new) {
            (Some(Expiry::At(old_form, _)), Expiry::At(new_form, _)) => old_form == new_form,
            (old, _) => old.is_none_or(|old| old == new),
        }
    }
}

/// Parses the options of `SET` or `GETEX`, and rejects unknown or conflicting ones.
///
/// C: t_string.c:206-288
pub(super) fn parseExtendedStringArgumentsOrReply(
    argv: &Argv,
    command: For,
) -> Result<Options, ErrorReply> {
    let mut options = Options::default();
    let mut indices = if command == For::Set { 3 } else { 2 }..argv.len();
    while let Some(index) = indices.next() {
        let mut timed =
            |form| indices.next().is_some_and(|time| options.set_expiry(Expiry::At(form, time)));
        let valid = match (keyword(&argv[index]).as_str(), command) {
            ("ex", _) => timed(TimeForm::Ex),
            ("px", _) => timed(TimeForm::Px),
            ("exat", _) => timed(TimeForm::ExAt),
            ("pxat", _) => timed(TimeForm::PxAt),
            ("keepttl", For::Set) => options.set_expiry(Expiry::Keep),
            ("persist", For::GetEx) => options.set_expiry(Expiry::Persist),
            ("nx", For::Set) => options.set_condition(Condition::IfAbsent),
            ("xx", For::Set) => options.set_condition(Condition::IfPresent),
            ("get", For::Set) => {
                options.get = true;
                true
            }
            _ => false,
        };
        if !valid {
            return Err(SYNTAX_ERROR);
        }
    }
    Ok(options)
}

/// Converts the expiry time in `argv[index]` to a Unix time in milliseconds.
///
/// The argument must be positive, which `EXPIRE` does not require.
///
/// C: t_string.c:161-186
pub(super) fn getExpireMillisecondsOrReply(
    server: &Server,
    argv: &Argv,
    index: usize,
    form: TimeForm,
) -> Result<UnixMs, ErrorReply> {
    let number = getLongLongFromObject(&argv[index])?;
    let when = form.to_date(number, server.keyspace.now).filter(|_| number > 0);
    when.ok_or_else(|| invalid_expire_time(argv))
}
