//! `REPLCONF`: the settings and acknowledgements that a replica and its master exchange.

use networking::{ClientId, addReply, freeClientAsync, serverLog, string2ll};

use super::master::replicationSendAck;
use crate::call::processCommand;
use crate::commands::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR};
use crate::keyspace::object::getLongLongFromObject;
use crate::state::Server;
use crate::util::{c_str, is, keyword};

/// A host's name is shorter than this.
const NET_HOST_STR_LEN: usize = 256;

/// What a client has declared with `REPLCONF`, before it asks to be a replica.
#[derive(Default)]
pub(crate) struct Announced {
    /// The port that it listens on, or zero. Its connection comes from a different port.
    pub(super) port: u16,
    pub(super) host: Option<String>,
    /// It understands `+CONTINUE <id>`: a partial resync under a new replication id.
    pub(super) psync2: bool,
    pub(super) rdb_only: bool,
}

/// `REPLCONF option value ...`: records a replica's settings, or its acknowledged offset (`ACK`).
/// On a replica, `GETACK` sends that acknowledgement to the master.
///
/// C: replication.c:1148-1257
pub(crate) fn replconfCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (pairs, []) = argv[1..].as_chunks() else { return Err(SYNTAX_ERROR) };
    for [option, value] in pairs {
        // `ACK` and `GETACK` get no reply. They arrive on a replication link, where the other end
        // would read a reply as a command.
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

/// Runs a command from a replica, or disconnects the replica if it is not a replication command. A
/// replica's output is the replication stream, which must not have replies mixed into it.
pub(crate) fn listen_to_replica(server: &mut Server, client: ClientId, argv: &Argv) {
    if ["replconf", "sync", "psync"].iter().any(|name| is(&argv[0], name)) {
        return processCommand(server, client, argv);
    }
    let name = server.replicationGetSlaveName(client);
    let command = trace::printable(trace::clip(&argv[0], 64));
    serverLog!(
        server.log,
        Warning,
        "Replica {name} sent the command '{command}'. Disconnecting it."
    );
    freeClientAsync(&mut server.net, client);
}
