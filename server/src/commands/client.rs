//! `CLIENT`: looking at the connections, unblocking them and ending them. C has it all in
//! `clientCommand`.

use std::time::Duration;

use networking::{ClientId, ClientType, Networking, getClientTypeByName, string2ll};
use networking::{ReplyMode, addReplyError, addReplyNullArray, queueClientForReprocessing};
use networking::{addReply, addReplyBulk, addReplyLongLong, addReplyNull, addReplyVerbatim};
use networking::{catClientInfoString, getClientPeerId, getClientSockname};
use networking::{close_after_reply, freeClient};

use crate::clients::blocked::{unblockClientWaitingData, updateStatsOnUnblock};
use crate::commands::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR, subcommand_error};
use crate::keyspace::object::getLongLongFromObject;
use crate::replication::stop_waiting;
use crate::state::Server;
use crate::util::{c_str, is, keyword};

pub(crate) fn client_id(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyLongLong(&mut server.net, client, client.number() as i64);
    Ok(())
}

pub(crate) fn client_getname(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match server.net.clients[client].name.clone() {
        Some(name) => addReplyBulk(&mut server.net, client, name),
        None => addReplyNull(&mut server.net, client),
    }
    Ok(())
}

pub(crate) fn client_setname(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    clientSetName(server, client, &argv[2])?;
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// Sets the client's name, or removes it if `name` is empty.
///
/// Only printable ASCII without spaces is allowed, so that `CLIENT LIST` can be split at spaces.
///
/// C: networking.c:2866-2890
pub(crate) fn clientSetName(server: &mut Server, client: ClientId, name: &[u8]) -> CommandResult {
    if !name.iter().all(u8::is_ascii_graphic) {
        return Err("Client names cannot contain spaces, newlines or special characters.".into());
    }
    let name = String::from_utf8_lossy(name).into_owned();
    server.net.clients[client].name = Some(name).filter(|name| !name.is_empty());
    Ok(())
}

pub(crate) fn client_info(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    reply_with_lines(&mut server.net, client, &[client]);
    Ok(())
}

pub(crate) fn client_list(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let clients = &server.net.clients;
    let listed: Vec<ClientId> = match &argv[2..] {
        [] => clients.ids().collect(),
        [option, name] if is(option, "type") => {
            let class = parse_class(name)?;
            clients.ids().filter(|&id| clients[id].getClientType() == class).collect()
        }
        [option, numbers @ ..] if is(option, "id") && !numbers.is_empty() => {
            let mut found = Vec::new();
            for number in numbers {
                let number = string2ll(number).ok_or("Invalid client ID")?;
                found.extend(clients.lookupClientByID(number as u64));
            }
            found
        }
        _ => return Err(SYNTAX_ERROR),
    };
    reply_with_lines(&mut server.net, client, &listed);
    Ok(())
}

fn reply_with_lines(net: &mut Networking<Server>, client: ClientId, listed: &[ClientId]) {
    let lines: String = listed.iter().map(|&id| catClientInfoString(net, id) + "\n").collect();
    addReplyVerbatim(net, client, lines.as_bytes(), b"txt");
}

fn parse_class(name: &[u8]) -> Result<ClientType, ErrorReply> {
    let name = c_str(name);
    getClientTypeByName(name)
        .ok_or_else(|| ErrorReply::join(&[b"Unknown client type '", name, b"'"]))
}

/// The filters of `CLIENT KILL`. A client is closed only if it matches every filter that is set.
#[derive(Default)]
struct KillFilter<'a> {
    number: Option<u64>,
    class: Option<ClientType>,
    addr: Option<&'a [u8]>,
    laddr: Option<&'a [u8]>,
    spare_caller: bool,
}

impl<'a> KillFilter<'a> {
    fn parse(arguments: &'a Argv) -> Result<Self, ErrorReply> {
        let mut filter = KillFilter { spare_caller: true, ..KillFilter::default() };
        for pair in arguments.chunks(2) {
            let [name, value] = pair else { return Err(SYNTAX_ERROR) };
            match keyword(name).as_str() {
                "id" => match string2ll(value) {
                    Some(number @ 1..) => filter.number = Some(number as u64),
                    _ => return Err("client-id should be greater than 0".into()),
                },
                "type" => filter.class = Some(parse_class(value)?),
                "addr" => filter.addr = Some(c_str(value)),
                "laddr" => filter.laddr = Some(c_str(value)),
                "user" if **value == *b"default" => {}
                "user" => return Err(ErrorReply::join(&[b"No such user '", c_str(value), b"'"])),
                "skipme" if is(value, "yes") => filter.spare_caller = true,
                "skipme" if is(value, "no") => filter.spare_caller = false,
                _ => return Err(SYNTAX_ERROR),
            }
        }
        Ok(filter)
    }

    fn matches(&self, net: &Networking<Server>, id: ClientId, caller: ClientId) -> bool {
        self.addr.is_none_or(|addr| addr == getClientPeerId(net, id).as_bytes())
            && self.laddr.is_none_or(|laddr| laddr == getClientSockname(net, id).as_bytes())
            && self.class.is_none_or(|class| class == net.clients[id].getClientType())
            && self.number.is_none_or(|number| number == id.number())
            && !(self.spare_caller && id == caller)
    }
}

pub(crate) fn client_kill(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    // The oldest form takes just an address, and replies with `OK` or an error instead of a count.
    let by_address = argv.len() == 3;
    let filter = match by_address {
        true => KillFilter { addr: Some(c_str(&argv[2])), ..KillFilter::default() },
        false => KillFilter::parse(&argv[2..])?,
    };
    let net = &server.net;
    let victims: Vec<_> = net.clients.ids().filter(|&id| filter.matches(net, id, client)).collect();
    for &victim in victims.iter().filter(|&&victim| victim != client) {
        freeClient(server, victim);
    }

    let net = &mut server.net;

    match (by_address, victims.len()) {
        (true, 0) => return Err("No such client".into()),
        (true, _) => addReply(net, client, OK),
        (false, count) => addReplyLongLong(net, client, count as i64),
    }
    if victims.contains(&client) {
        close_after_reply(net, client);
    }
    Ok(())
}

/// `CLIENT UNBLOCK id [TIMEOUT|ERROR]`: ends another client's blocking command, and replies with 1 if
/// it was in one. A command that a pause has postponed has not begun, and is left alone.
pub(crate) fn client_unblock(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let with_error = match &argv[3..] {
        [] => false,
        [reason] if is(reason, "timeout") => false,
        [reason] if is(reason, "error") => true,
        [_] => return Err("CLIENT UNBLOCK reason should be TIMEOUT or ERROR".into()),
        _ => return Err(subcommand_error(argv)),
    };
    let target = server.net.clients.lookupClientByID(getLongLongFromObject(&argv[2])? as u64);
    let unblocked = target.is_some_and(|target| end_blocking(server, target, with_error));
    addReplyLongLong(&mut server.net, client, unblocked.into());
    Ok(())
}

/// Gives a blocked client an error or its timeout's reply. Returns false if it is not blocked.
fn end_blocking(server: &mut Server, target: ClientId, with_error: bool) -> bool {
    let acks = stop_waiting(server, target);
    if acks.is_none() && unblockClientWaitingData(server, target).is_none() {
        return false;
    }
    let net = &mut server.net;
    match acks {
        _ if with_error => {
            addReplyError(net, target, "-UNBLOCKED client unblocked via CLIENT UNBLOCK")
        }
        Some(acks) => addReplyLongLong(net, target, acks),
        None => addReplyNullArray(net, target),
    }
    queueClientForReprocessing(net, target);
    updateStatsOnUnblock(server, target, Duration::ZERO, true);
    true
}

/// `CLIENT REPLY ON|OFF|SKIP`: turns this client's replies on or off, or skips the next command's.
pub(crate) fn client_reply(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let mode = match keyword(&argv[2]).as_str() {
        "on" => ReplyMode::On,
        "off" => ReplyMode::Off,
        "skip" => ReplyMode::Skip,
        _ => return Err(SYNTAX_ERROR),
    };
    server.net.clients[client].set_reply_mode(mode);
    if mode == ReplyMode::On {
        addReply(&mut server.net, client, OK);
    }
    Ok(())
}
