//! The commands that open, test and end a conversation.

use networking::{ClientId, Host, Resp, close_after_reply, string2ll};
use networking::{addReply, addReplyArrayLen, addReplyBulk, addReplyLongLong};
use networking::{addReplyMapLen, addReplyStatus};
use subtle::ConstantTimeEq;

use crate::REDIS_VERSION;
use crate::clients::pubsub::subscribe::may_only_listen;
use crate::commands::client::clientSetName;
use crate::commands::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR, arity_error};
use crate::keyspace::db::DbId;
use crate::state::Server;
use crate::util::{c_str, is};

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

/// C: server.c:4382-4384
pub(crate) fn echoCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyBulk(&mut server.net, client, &argv[1]);
    Ok(())
}

/// C: server.c:4386-4395
pub(crate) fn timeCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let now = server.net.el.clock().ustime();
    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, now.as_secs().to_string());
    addReplyBulk(&mut server.net, client, now.subsec_micros().to_string());
    Ok(())
}

/// C: networking.c:2930-2933
pub(crate) fn quitCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReply(&mut server.net, client, OK);
    close_after_reply(&mut server.net, client);
    Ok(())
}

/// Makes the connection as good as new.
///
/// C: networking.c:2913-2927
pub(crate) fn resetCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.release_client(client);
    let c = &mut server.net.clients[client];
    (c.session.db, c.resp, c.name) = (DbId::default(), Resp::Two, None);
    c.authenticated = server.config.requirepass.is_empty();
    addReplyStatus(&mut server.net, client, "RESET");
    Ok(())
}

/// C: acl.c:3003-3038
pub(crate) fn authCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match &argv[1..] {
        [_] if server.config.requirepass.is_empty() => {
            return Err("AUTH <password> called without any password configured for the default \
                        user. Are you sure your configuration is correct?"
                .into());
        }
        [password] => ACLAuthenticateUser(server, client, b"default", password)?,
        [user, password] => ACLAuthenticateUser(server, client, user, password)?,
        _ => return Err(SYNTAX_ERROR),
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// There is one user, `default`. Without `requirepass`, any password is right.
///
/// C: acl.c:1435-1445
fn ACLAuthenticateUser(
    server: &mut Server,
    client: ClientId,
    user: &[u8],
    password: &[u8],
) -> CommandResult {
    let required = &server.config.requirepass;
    // The time that the comparison takes must not tell how much of a guess was right.
    let right = required.is_empty() || bool::from(password.ct_eq(required));
    if user != b"default" || !right {
        return Err("-WRONGPASS invalid username-password pair or user is disabled.".into());
    }
    server.net.clients[client].authenticated = true;
    Ok(())
}

/// Chooses the protocol, and may log in and name the client on the way.
///
/// C: networking.c:3464-3537
pub(crate) fn helloCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let resp = match argv.get(1).map(|version| string2ll(version)) {
        None => server.net.clients[client].resp,
        Some(Some(2)) => Resp::Two,
        Some(Some(3)) => Resp::Three,
        Some(Some(_)) => return Err("-NOPROTO unsupported protocol version".into()),
        Some(None) => return Err("Protocol version is not an integer or out of range".into()),
    };
    apply_hello_options(server, client, argv.get(2..).unwrap_or_default())?;
    if !server.net.clients[client].authenticated {
        return Err(
            "-NOAUTH HELLO must be called with the client already authenticated, otherwise \
                    the HELLO AUTH <user> <pass> option can be used to authenticate the client and \
                    select the RESP protocol version at the same time"
                .into(),
        );
    }

    let net = &mut server.net;
    net.clients[client].resp = resp;
    let role = ["role", if server.config.repl.master.is_some() { "replica" } else { "master" }];
    let role: &[&str] = if server.config.sentinel_mode { &[] } else { &role };
    addReplyMapLen(net, client, 6 + role.len() / 2);
    for text in ["server", "redis", "version", REDIS_VERSION, "proto"] {
        addReplyBulk(net, client, text);
    }
    addReplyLongLong(net, client, resp as i64);
    addReplyBulk(net, client, "id");
    addReplyLongLong(net, client, client.number() as i64);
    for text in [&["mode", server.config.mode()], role, &["modules"]].concat() {
        addReplyBulk(net, client, text);
    }
    addReplyArrayLen(net, client, 0);
    Ok(())
}

fn apply_hello_options(server: &mut Server, client: ClientId, mut options: &Argv) -> CommandResult {
    loop {
        options = match options {
            [] => return Ok(()),
            [option, user, password, rest @ ..] if is(option, "auth") => {
                ACLAuthenticateUser(server, client, user, password)?;
                rest
            }
            [option, name, rest @ ..] if is(option, "setname") => {
                clientSetName(server, client, name)?;
                rest
            }
            [option, ..] => {
                return Err(ErrorReply::join(&[
                    b"Syntax error in HELLO option '",
                    c_str(option),
                    b"'",
                ]));
            }
        };
    }
}
