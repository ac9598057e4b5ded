//! Publishing. A message is never stored: it is copied into the reply buffer of each subscriber.

pub(crate) mod subscribe;

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyDeferredLen};
use networking::{addReplyLongLong, addReplyPushLen, push_reply, setDeferredArrayLen};

use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, subcommand_error};
use crate::state::Server;
use crate::util::roster::Roster;
use crate::util::{Case, stringmatchlen};

/// Who has subscribed to what.
#[derive(Default)]
pub(crate) struct Subscribers {
    pub(crate) channels: Roster,
    pub(crate) patterns: Roster,
}

/// Adds a message to each subscriber's reply buffer, and returns how many copies it made.
///
/// The channel's subscribers take one lookup, but every subscribed pattern must be tried.
///
/// C: pubsub.c:468-520
pub(crate) fn pubsubPublishMessageInternal(
    server: &mut Server,
    channel: &[u8],
    message: &[u8],
) -> i64 {
    let _call = trace::call!(channel);
    let Subscribers { channels, patterns } = &server.subscribers;
    let mut receivers = 0;
    let mut deliver = |subscriber: ClientId, parts: &[&[u8]]| {
        push_reply(&mut server.net, subscriber, |net| {
            addReplyPushLen(net, subscriber, parts.len());
            for part in parts {
                addReplyBulk(net, subscriber, part);
            }
        });
        receivers += 1;
    };

    for subscriber in channels.clients(channel) {
        deliver(subscriber, &[b"message", channel, message]);
    }
    for pattern in patterns.names().filter(|it| stringmatchlen(it, channel, Case::Sensitive)) {
        for subscriber in patterns.clients(pattern) {
            deliver(subscriber, &[b"pmessage", pattern, channel, message]);
        }
    }
    receivers
}

/// `PUBLISH channel message`: sends a message to the subscribers, and replies with their number.
///
/// C: pubsub.c:606-616
pub(crate) fn publishCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let receivers = pubsubPublishMessageInternal(server, &argv[1], &argv[2]);
    alsoPropagate(server, server.db_of(client), argv, Target::Replicas);
    addReplyLongLong(&mut server.net, client, receivers);
    Ok(())
}

pub(crate) fn pubsub_channels(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if argv.len() > 3 {
        return Err(subcommand_error(argv));
    }
    let length = addReplyDeferredLen(&mut server.net, client);
    let mut count = 0;
    for channel in server.subscribers.channels.names() {
        if argv.get(2).is_none_or(|pattern| stringmatchlen(pattern, channel, Case::Sensitive)) {
            addReplyBulk(&mut server.net, client, channel);
            count += 1;
        }
    }
    setDeferredArrayLen(&mut server.net, length, count);
    Ok(())
}

pub(crate) fn pubsub_numsub(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyArrayLen(&mut server.net, client, 2 * argv[2..].len());
    for channel in &argv[2..] {
        addReplyBulk(&mut server.net, client, channel);
        addReplyLongLong(
            &mut server.net,
            client,
            server.subscribers.channels.count(channel) as i64,
        );
    }
    Ok(())
}

pub(crate) fn pubsub_numpat(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyLongLong(&mut server.net, client, server.subscribers.patterns.names().len() as i64);
    Ok(())
}
