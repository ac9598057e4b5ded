//! `CLIENT PAUSE`. The loop goes on, and still reads and parses requests. A command that the pause
//! covers is left unrun in its client, which is blocked until the pause ends.

use std::mem;

use networking::{ClientId, ClientType, addReply, postpone_command, queueClientForReprocessing};

use crate::clients::timeout::deadline_after_ms;
use crate::commands::{Argv, CommandFlags, CommandId, CommandResult, OK, subcommand_error};
use crate::keyspace::db::UnixMs;
use crate::state::Server;
use crate::util::is;

/// Which commands have to wait. Each kind includes the one before it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum PauseType {
    #[default]
    Off,
    /// Those that could add to the replication stream.
    Write,
    All,
}

#[derive(Default)]
pub(crate) struct Pause {
    kind: PauseType,
    /// No timer is set for this. `serverCron` notices that it has passed.
    end: UnixMs,
    /// The clients whose commands are waiting, in the order that those came.
    postponed: Vec<ClientId>,
}

impl Pause {
    pub(crate) fn forget(&mut self, client: ClientId) {
        self.postponed.retain(|&postponed| postponed != client);
    }
}

/// Whether this command has to wait for a pause to end. Replicas and monitors never do.
#[inline]
pub(crate) fn is_paused(server: &Server, client: ClientId, id: CommandId, argv: &Argv) -> bool {
    let covered = match server.pause.kind {
        PauseType::Off => return false,
        PauseType::Write => server
            .getCommandFlags(client, id, argv)
            .intersects(CommandFlags::WRITE | CommandFlags::MAY_REPLICATE),
        PauseType::All => true,
    };
    let c = &server.net.clients[client];
    covered && c.getClientType() != ClientType::Replica && !c.monitor
}

/// Blocks the client until the pause ends. Its request is then processed again from the start.
pub(crate) fn postpone(server: &mut Server, client: ClientId) {
    server.pause.postponed.push(client);
    postpone_command(&mut server.net, client);
}

/// Starts a pause. If there is one already, the later end and the stricter kind apply.
///
/// C: networking.c:3941-3961
fn pauseClients(server: &mut Server, end: UnixMs, kind: PauseType) {
    let _call = trace::call!();
    let pause = &mut server.pause;
    (pause.kind, pause.end) = (pause.kind.max(kind), pause.end.max(end));
    server.keyspace.paused = true;
    checkClientPauseTimeoutAndReturnIfPaused(server);
}

/// Ends the pause. The postponed commands run in the next `beforeSleep`.
///
/// C: networking.c:3964-3969
fn unpauseClients(server: &mut Server) {
    trace::fact!("the pause is over");
    server.keyspace.paused = false;
    for client in mem::take(&mut server.pause).postponed {
        queueClientForReprocessing(&mut server.net, client);
    }
}

/// Ends the pause if its time has passed, and returns whether there still is one.
///
/// C: networking.c:3979-3986
pub(crate) fn checkClientPauseTimeoutAndReturnIfPaused(server: &mut Server) -> bool {
    if server.pause.kind != PauseType::Off && server.pause.end < server.keyspace.now {
        unpauseClients(server);
    }
    server.pause.kind != PauseType::Off
}

/// `CLIENT PAUSE milliseconds [WRITE|ALL]`: makes commands wait, and stops expiry and eviction.
pub(crate) fn client_pause(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let kind = match &argv[3..] {
        [] => PauseType::All,
        [mode] if is(mode, "all") => PauseType::All,
        [mode] if is(mode, "write") => PauseType::Write,
        [_] => return Err("CLIENT PAUSE mode must be WRITE or ALL".into()),
        _ => return Err(subcommand_error(argv)),
    };
    let end = deadline_after_ms(&argv[2], server.keyspace.now)?;
    pauseClients(server, end.unwrap_or(0), kind);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `CLIENT UNPAUSE`: ends a pause early. A pause of `ALL` postpones this command too.
pub(crate) fn client_unpause(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    if server.pause.kind != PauseType::Off {
        unpauseClients(server);
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}
