//! Replaying commands from the AOF or from a master. They have already run once, so they skip the
//! checks that can reject a client's request.

use networking::{ClientId, addReplyError};

use crate::clients::multi::{must_queue, queueMultiCommand};
use crate::commands::propagate::afterCommand;
use crate::commands::{Argv, CommandFlags, CommandId};
use crate::state::Server;

/// The commands that an AOF or a replication stream may hold besides those that work on data.
const FRAMING: [&str; 8] =
    ["select", "multi", "exec", "discard", "ping", "replconf", "script|load", "script|flush"];

/// Looks up the command, or returns why it does not belong in an AOF or a replication stream.
pub(crate) fn check_replayable(server: &Server, argv: &Argv) -> Result<CommandId, String> {
    let shown = |word: &[u8]| trace::printable(&word[..word.len().min(64)]);
    let name = || shown(&argv[0]);
    let id = server
        .commands
        .lookupCommand(argv)
        .ok_or_else(|| format!("unknown command '{}'", name()))?;
    let command = id.command();
    if !command.commandCheckArity(argv.len()) {
        return Err(format!("wrong number of arguments for '{}'", name()));
    }
    if !command.flags.intersects(CommandFlags::EFFECTS) && !FRAMING.contains(&command.name) {
        return Err(format!("the command '{}' does not work on data", name()));
    }
    // If a bad `SELECT` merely failed, the commands after it would change the wrong database.
    if id.is("select") && server.keyspace.parse_id(&argv[1]).is_err() {
        let (db, most) = (shown(&argv[1]), server.keyspace.count());
        return Err(format!(
            "it selects database '{db}', but the directive 'databases' allows only {most}"
        ));
    }
    Ok(id)
}

/// Runs a command from the AOF. It is not timed, counted or shown to a monitor.
pub(crate) fn replay(server: &mut Server, client: ClientId, id: CommandId, argv: &Argv) {
    if must_queue(server, client, id) {
        return queueMultiCommand(server, client, id, argv);
    }
    if let Err(error) = (id.command().proc)(server, client, argv) {
        addReplyError(&mut server.net, client, error);
    }
    afterCommand(server, client, argv, id.command().flags);
}
