//! `REPLCONF`: what the two ends tell each other about the link.

use networking::{ClientId, addReply, freeClientAsync, serverLog, string2ll};

use super::master::replicationSendAck;
use crate::call::processCommand;
use crate::commands::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::{c_str, is, keyword};

/// A host's name is shorter than this.
const NET_HOST_STR_LEN: usize = 256;

/// What a client says of itself before it asks to be a replica.
#[derive(Default)]
pub(crate) struct Announced {
    /// Where it listens, or zero. Its connection comes from another port.
    pub(super) port: u16,
    pub(super) host: Option<String>,
    /// It can be told that the history goes on under a new id.
    pub(super) psync2: bool,
    pub(super) rdb_only: bool,
}

/// C: replication.c:1148-1257
pub(crate) fn replconfCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (pairs, []) = argv[1..].as_chunks() else { return Err(SYNTAX_ERROR) };
    for [option, value] in pairs {
        // These two get no reply: they pass on a link, where it would be taken for a command.
        if is(option, "ack") {
            take_ack(server, client, value);
            return Ok(());
        }
        if is(option, "getack") {
            replicationSendAck(server);
            return Ok(());
        }
        let announced = server.net.clients[client].session.announced.get_or_insert_default();
        announced.set(option, value)?;
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}

fn take_ack(server: &mut Server, client: ClientId, offset: &[u8]) {
    if let Some(replica) = server.replica_mut(client)
        && let Some(offset @ 0..) = string2ll(offset)
    {
        trace::fact!("has applied the stream so far", client, offset = offset as u64);
        replica.ack_offset = replica.ack_offset.max(offset as u64);
    }
}

impl Announced {
    fn set(&mut self, option: &[u8], value: &[u8]) -> CommandResult {
        match keyword(option).as_str() {
            "listening-port" => self.port = getLongLongFromObject(value)?.try_into().unwrap_or(0),
            "ip-address" if value.len() >= NET_HOST_STR_LEN => {
                let fault = "REPLCONF ip-address provided by replica instance is too long";
                return Err(format!("{fault}: {} bytes", value.len()).into());
            }
            "ip-address" => self.host = Some(trace::printable(value)),
            "capa" => self.psync2 |= is(value, "psync2"),
            "rdb-only" => match getLongLongFromObject(value)? {
                flag @ (0 | 1) => self.rdb_only = flag == 1,
                _ => return Err("value is out of range, value must between 0 and 1".into()),
            },
            _ => return Err(ErrorReply::join(&[b"Unrecognized REPLCONF option: ", c_str(option)])),
        }
        Ok(())
    }
}

/// Runs a request from a replica. Its output is the stream, which has no room for a reply.
pub(crate) fn listen_to_replica(server: &mut Server, client: ClientId, argv: &Argv) {
    if ["replconf", "sync", "psync"].iter().any(|name| is(&argv[0], name)) {
        return processCommand(server, client, argv);
    }
    let name = server.replicationGetSlaveName(client);
    let command = trace::printable(&argv[0][..argv[0].len().min(64)]);
    serverLog!(
        server.log,
        Warning,
        "Replica {name} sent the command '{command}'. Disconnecting it."
    );
    freeClientAsync(&mut server.net, client);
}
