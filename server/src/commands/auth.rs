//! `AUTH` and `HELLO`: logging in, and choosing the protocol.

use networking::{ClientId, Resp, string2ll};
use networking::{addReply, addReplyArrayLen, addReplyBulk, addReplyLongLong, addReplyMapLen};
use subtle::ConstantTimeEq;

use super::client::clientSetName;
use super::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR};
use crate::REDIS_VERSION;
use crate::state::Server;
use crate::util::{c_str, is};

/// `AUTH [username] password`: logs the client in, if the password is right.
///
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

/// Checks a user name and a password, and marks the client as authenticated if they are right.
///
/// The only user is `default`. If `requirepass` is not set, any password is accepted.
///
/// C: acl.c:1435-1445
fn ACLAuthenticateUser(
    server: &mut Server,
    client: ClientId,
    user: &[u8],
    password: &[u8],
) -> CommandResult {
    let required = &server.config.requirepass;
    // Compare in constant time, so that timing does not reveal how much of a guess was right.
    let right = required.is_empty() || bool::from(password.ct_eq(required));
    if user != b"default" || !right {
        return Err("-WRONGPASS invalid username-password pair or user is disabled.".into());
    }
    server.net.clients[client].authenticated = true;
    Ok(())
}

/// `HELLO [version [option ...]]`: chooses RESP2 or RESP3, and replies with details of the server.
///
/// Its options can also log the client in and name it.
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
