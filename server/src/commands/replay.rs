//! Replaying commands from the AOF or from a master. They have already run once, so they skip the
//! checks that can reject a client's request.

use std::fmt;

use networking::{ClientId, addReplyError};

use crate::clients::multi::{must_queue, queueMultiCommand};
use crate::commands::propagate::afterCommand;
use crate::commands::{Argv, CommandFlags, CommandId};
use crate::state::Server;

/// The commands that an AOF or a replication stream may hold besides those that work on data.
const FRAMING: [&str; 8] =
    ["select", "multi", "exec", "discard", "ping", "replconf", "script|load", "script|flush"];

/// Why a command from the AOF or from a master is not run. The strings are safe to print.
#[derive(Debug)]
pub(crate) enum NotReplayable {
    NotBuilt(String),
    WrongArity(String),
    NotOnData(String),
    /// It is a `SELECT` of `db`, and this server has only `count` databases.
    NoSuchDb {
        db: String,
        count: usize,
    },
}

impl fmt::Display for NotReplayable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBuilt(name) => write!(out, "the command '{name}' is not built in aewalk"),
            Self::WrongArity(name) => write!(out, "wrong number of arguments for '{name}'"),
            Self::NotOnData(name) => write!(out, "the command '{name}' does not work on data"),
            Self::NoSuchDb { db, count } => write!(
                out,
                "it selects database '{db}', but the directive 'databases' allows only {count}"
            ),
        }
    }
}

/// Looks up the command, and checks that it belongs in an AOF or a replication stream.
pub(crate) fn check_replayable(server: &Server, argv: &Argv) -> Result<CommandId, NotReplayable> {
    let shown = |word: &[u8]| trace::printable(trace::clip(word, 64));
    let name = || shown(&argv[0]);
    let Some(id) = server.commands.lookupCommand(argv) else {
        return Err(NotReplayable::NotBuilt(match server.commands.lookupCommand(&argv[..1]) {
            Some(_container) => format!("{} {}", name(), shown(&argv[1])),
            None => name(),
        }));
    };
    let command = id.command();
    if !command.commandCheckArity(argv.len()) {
        return Err(NotReplayable::WrongArity(name()));
    }
    if !command.flags.intersects(CommandFlags::EFFECTS) && !FRAMING.contains(&command.name) {
        return Err(NotReplayable::NotOnData(name()));
    }
    // If a bad `SELECT` merely failed, the commands after it would change the wrong database.
    if id.is("select") && server.keyspace.parse_id(&argv[1]).is_err() {
        return Err(NotReplayable::NoSuchDb {
            db: shown(&argv[1]),
            count: server.keyspace.count(),
        });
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
