//! `PING`, `ECHO` and `TIME`: the commands that touch no data and change nothing.

use networking::{ClientId, addReply, addReplyArrayLen, addReplyBulk};

use super::{Argv, CommandResult, arity_error};
use crate::clients::pubsub::subscribe::may_only_listen;
use crate::state::Server;

/// `PING [message]`: replies with `PONG`, or with the message, to show that the server responds.
///
/// C: server.c:4360-4380
pub(crate) fn pingCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match &argv[1..] {
        [_, _, ..] => return Err(arity_error("ping")),
        _ if may_only_listen(server, client) => pong_as_message(server, client, argv),
        [] => addReply(&mut server.net, client, b"+PONG\r\n"),
        [message] => addReplyBulk(&mut server.net, client, message),
    }
    Ok(())
}

fn pong_as_message(server: &mut Server, client: ClientId, argv: &Argv) {
    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, "pong");
    addReplyBulk(&mut server.net, client, argv.get(1).map_or(&[][..], |message| message));
}

/// `ECHO message`: replies with the message, unchanged.
///
/// C: server.c:4382-4384
pub(crate) fn echoCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyBulk(&mut server.net, client, &argv[1]);
    Ok(())
}

/// `TIME`: replies with the server's Unix time, as seconds and microseconds.
///
/// C: server.c:4386-4395
pub(crate) fn timeCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let now = server.net.el.clock().ustime();
    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, now.as_secs().to_string());
    addReplyBulk(&mut server.net, client, now.subsec_micros().to_string());
    Ok(())
}
