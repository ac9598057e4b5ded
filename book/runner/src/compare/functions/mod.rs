//! Turns the two servers' logs of function calls into two lists that ought to be equal, and says
//! what it left out on the way.

#[cfg(test)]
mod tests;
mod tolerance;

use std::collections::BTreeSet;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use tolerance::{DIFFERENCES, INLINED, QUIET, REPLY_SINK, TIMED, adds_to_reply};

/// Every function that has a `trace::call!`. The build script finds them.
const TRACED: &[&str] = include!(concat!(env!("OUT_DIR"), "/traced.rs"));

/// Stands for the poll on both sides, since gdb cannot see [`TRACED_POLL`] in a packaged Redis.
pub(super) const POLL: &str = "epoll_wait";
pub(super) const TRACED_POLL: &str = "aeApiPoll";

/// Stands for a run of calls that add to a reply.
const REPLY: &str = "addReply…";

/// If gdb could not see these, the two lists would agree for lack of content.
const ESSENTIAL: [&str; 5] =
    [POLL, "beforeSleep", "serverCron", "readQueryFromClient", "processCommand"];

const METHOD: &str = "Compared: the order of entry into the functions that aewalk traces, from the \
    first poll on. The cron and idle iterations are left out. A run of reply helpers is one row.";

/// The functions that gdb is to look for. It is all that we trace, and not only what this run of ours
/// calls, so that a call that only Redis makes is found.
pub(super) fn watched() -> Vec<&'static str> {
    TRACED.iter().copied().filter(|name| *name != TRACED_POLL).chain([REPLY_SINK, POLL]).collect()
}

/// The functions that each server entered, from its first poll on.
pub(super) struct Logs<'a> {
    pub(super) ours: Vec<&'a str>,
    pub(super) theirs: Vec<&'a str>,
    /// Those of [`watched`] that gdb found in redis-server.
    pub(super) visible: BTreeSet<&'a str>,
}

/// What is left to compare.
pub(super) struct Lists {
    pub(super) ours: Vec<String>,
    pub(super) theirs: Vec<String>,
    /// Sentences that say what was left out of this very run.
    pub(super) notes: Vec<String>,
}

impl Logs<'_> {
    /// Fails if gdb saw too little for a comparison to mean anything.
    pub(super) fn reduce(&self) -> Result<Lists, String> {
        if let Some(name) = ESSENTIAL.iter().find(|name| !self.visible.contains(**name)) {
            return Err(format!(
                "gdb cannot find {name} in redis-server, which hides its functions"
            ));
        }
        let (mut ours, mut theirs) = (without_cron(&self.ours), without_cron(&self.theirs));
        let mut notes = vec![METHOD.to_string()];
        let mut note = |words: &str, names: BTreeSet<&str>| {
            if !names.is_empty() {
                notes.push(format!("{words}: {}.", Vec::from_iter(names).join(", ")));
            }
        };

        let is_unseen = |name: &str| INLINED.contains(&name) || !self.visible.contains(name);
        let is_unseen = |name: &str| is_unseen(name) && !adds_to_reply(name);
        let mut unseen = remove(&mut ours, is_unseen);
        unseen.append(&mut remove(&mut theirs, is_unseen));
        note("Left out, as static, inlined or absent in redis-server", unseen);

        // Only Redis's are named, since ours differ from run to run.
        remove(&mut ours, |name| TIMED.contains(&name));
        note(
            "Left out, as decided by the clock",
            remove(&mut theirs, |name| TIMED.contains(&name)),
        );

        let ours = join_replies(&without_repeats(&ours));
        let mut theirs = join_replies(&without_repeats(&theirs));
        let quiet = remove_quiet(&mut theirs, &ours);
        note("Left out of Redis's column where aewalk's trace shows no work for them", quiet);
        let mut theirs = join_replies(&theirs);
        notes.extend(remove_differences(&mut theirs));

        let shown = |calls: Vec<&str>| calls.iter().map(|name| format!("{name}()")).collect();
        Ok(Lists { ours: shown(ours), theirs: shown(theirs), notes })
    }
}

/// Returns the names of what it removed.
fn remove<'a>(calls: &mut Vec<&'a str>, unwanted: impl Fn(&str) -> bool) -> BTreeSet<&'a str> {
    calls.extract_if(.., |name| unwanted(name)).collect()
}

/// The cron runs on the real clock, in any iteration. It is the last thing that an iteration does, so
/// all up to the next `beforeSleep` is its work.
fn without_cron<'a>(calls: &[&'a str]) -> Vec<&'a str> {
    let mut in_cron = false;
    let is_kept = |name: &&str| {
        in_cron = *name == "serverCron" || (in_cron && *name != "beforeSleep");
        !in_cron
    };
    calls.iter().copied().filter(is_kept).collect()
}

/// Drops the iterations whose number differs between runs.
///
/// The cron causes idle ones, and so does holding the server still. Those that only move a part of a
/// long request or reply depend on the kernel, and on buffers that the cron resizes. Of a run of such
/// iterations that are alike, one is kept.
fn without_repeats<'a>(calls: &[&'a str]) -> Vec<&'a str> {
    let is_routine = |name: &&str| {
        ["processTimeEvents", "beforeSleep", POLL].contains(name) || QUIET.contains(name)
    };
    let is_progress =
        |name: &&str| ["acceptTcpHandler", "processCommand", "freeClient"].contains(name);
    let mut iterations: Vec<&[&str]> = calls.split_inclusive(|name| *name == POLL).collect();
    iterations.retain(|calls| *calls == [POLL] || !calls.iter().all(is_routine));
    iterations.dedup_by(|next, last| next == last && !next.iter().any(is_progress));
    iterations.concat()
}

fn join_replies<'a>(calls: &[&'a str]) -> Vec<&'a str> {
    let mut calls: Vec<&str> =
        calls.iter().map(|name| if adds_to_reply(name) { REPLY } else { name }).collect();
    calls.dedup_by(|next, last| *next == REPLY && *last == REPLY);
    calls
}

/// Removes Redis's calls of [`QUIET`] functions that are not aligned with one of ours, and returns
/// their names.
fn remove_quiet<'a>(theirs: &mut Vec<&'a str>, ours: &[&'a str]) -> BTreeSet<&'a str> {
    let (mut kept, mut removed) = (Vec::new(), BTreeSet::new());
    for operation in capture_diff_slices(Algorithm::Myers, ours, theirs) {
        let mut calls = theirs[operation.new_range()].to_vec();
        if operation.tag() != DiffTag::Equal {
            removed.append(&mut remove(&mut calls, |name| QUIET.contains(&name)));
        }
        kept.append(&mut calls);
    }
    *theirs = kept;
    removed
}

/// Removes Redis's calls that are known [`DIFFERENCES`], and returns a sentence for each kind.
fn remove_differences(theirs: &mut Vec<&str>) -> Vec<String> {
    let mut notes = Vec::new();
    for known in DIFFERENCES {
        let before = theirs.len();
        theirs.dedup_by(|next, last| (*last, *next) == (known.after, known.call));
        if theirs.len() < before {
            let (after, call, reason) = (known.after, known.call, known.reason);
            notes.push(format!("Tolerated: only Redis calls {call} after {after}: {reason}."));
        }
    }
    notes
}
