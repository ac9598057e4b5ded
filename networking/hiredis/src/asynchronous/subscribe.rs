//! Subscriptions. A published message is not the reply to any command, so its callback is looked up
//! by channel or pattern.
//!
//! hiredis records a subscription when the command is queued. Here it is recorded when the server
//! confirms it, so that the tables always match the replies read so far, even after a refusal.

use std::collections::BTreeMap;

use super::callbacks::Callback;
use crate::error::Error;
use crate::reply::Reply;

type Table<S> = BTreeMap<Vec<u8>, Option<Callback<S>>>;

pub(super) struct Subscriptions<S> {
    channels: Table<S>,
    patterns: Table<S>,
    /// Whether the server sends messages with RESP3's push type. If so, no array is a message.
    supports_push: bool,
}

/// A command of the `SUBSCRIBE` family that is under way.
pub(super) struct Change {
    /// The command's name, which each confirmation repeats.
    verb: &'static str,
    /// How many confirmations are still to come. It starts at zero for an unsubscribe without
    /// names, which gets one confirmation per current subscription.
    left: usize,
}

impl Change {
    pub(super) fn of(command: &[u8], names: usize) -> Option<Self> {
        let verbs = ["subscribe", "unsubscribe", "psubscribe", "punsubscribe"];
        let verb = verbs.into_iter().find(|verb| command.eq_ignore_ascii_case(verb.as_bytes()))?;
        Some(Change { verb, left: names })
    }
}

/// The first two items of a message or a confirmation: its kind, and its channel or pattern.
fn heading(reply: &Reply) -> Option<(&[u8], &[u8])> {
    let (Reply::Array(items) | Reply::Push(items)) = reply else { return None };
    let [kind, name, _, ..] = items.as_slice() else { return None };
    Some((kind.text()?, name.text().unwrap_or_default()))
}

impl<S> Subscriptions<S> {
    pub(super) fn new() -> Self {
        Subscriptions { channels: Table::new(), patterns: Table::new(), supports_push: false }
    }

    pub(super) fn callbacks(&self) -> impl Iterator<Item = Callback<S>> {
        self.channels.values().chain(self.patterns.values()).flatten().copied()
    }

    /// Whether this is a pushed message rather than the reply to a command. In RESP2 a message is
    /// an ordinary array. It can be recognized only because a subscribed client is limited to a few
    /// commands, none of whose replies look like a message.
    pub(super) fn is_message(&self, reply: &Reply) -> bool {
        let kind = heading(reply).map_or(&[][..], |(kind, _)| kind);
        if let Reply::Push(_) = reply {
            return Change::of(kind, 0).is_none();
        }
        let subscribed = !(self.channels.is_empty() && self.patterns.is_empty());
        subscribed && !self.supports_push && matches!(kind, b"message" | b"pmessage")
    }

    /// Records one confirmation in the tables. Returns the callback to run, and whether this was
    /// the last confirmation that the command expects.
    pub(super) fn confirm(
        &mut self,
        change: &mut Change,
        reply: &Reply,
        callback: Option<Callback<S>>,
    ) -> Result<(Option<Callback<S>>, bool), Error> {
        let verb = change.verb;
        let Some((_, name)) = heading(reply).filter(|(kind, _)| *kind == verb.as_bytes()) else {
            return Err(Error::Protocol(format!("Expected a confirmation of '{verb}'")));
        };
        self.supports_push = matches!(reply, Reply::Push(_));
        let table = if verb.starts_with('p') { &mut self.patterns } else { &mut self.channels };
        if change.left == 0 {
            change.left = table.len().max(1);
        }
        change.left -= 1;
        let told = if verb.ends_with("unsubscribe") {
            let subscriber = table.remove(name).flatten();
            callback.or(subscriber)
        } else {
            table.insert(name.to_vec(), callback);
            callback
        };
        Ok((told, change.left == 0))
    }
}

/// Returns the callback registered for a message's channel or pattern. Other pushes have none.
///
/// C: hiredis/async.c:411-483
pub(super) fn __redisGetSubscribeCallback<S>(
    sub: &Subscriptions<S>,
    message: &Reply,
) -> Option<Callback<S>> {
    match heading(message)? {
        (b"message", channel) => *sub.channels.get(channel)?,
        (b"pmessage", pattern) => *sub.patterns.get(pattern)?,
        _ => None,
    }
}
