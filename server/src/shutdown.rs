//! Ending the server. The loop never returns: the process exits from inside a handler.

use networking::{ClientId, serverLog};

use crate::commands::{Argv, CommandResult, SYNTAX_ERROR};
use crate::daemon::remove_pid_file;
use crate::listen::closeListeningSockets;
use crate::script::BUSY_ERROR;
use crate::state::Server;
use crate::util::keyword;

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(crate) struct ShutdownFlags: u8 {
        const SAVE = 1;
        const NOSAVE = 2;
        /// Do not wait for replicas.
        const NOW = 4;
        /// Exit even if saving fails.
        const FORCE = 8;
    }
}

/// Exiting now would lose data that the user asked to keep.
pub(crate) struct ShutdownRefused;

/// Replies that are still in a buffer are not sent, not even this client's.
///
/// C: db.c:1059-1118
pub(crate) fn shutdownCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (mut flags, mut abort) = (ShutdownFlags::empty(), false);
    for argument in &argv[1..] {
        match keyword(argument).as_str() {
            "save" => flags |= ShutdownFlags::SAVE,
            "nosave" => flags |= ShutdownFlags::NOSAVE,
            "now" => flags |= ShutdownFlags::NOW,
            "force" => flags |= ShutdownFlags::FORCE,
            "abort" => abort = true,
            _ => return Err(SYNTAX_ERROR),
        }
    }
    if (abort && !flags.is_empty()) || flags.contains(ShutdownFlags::SAVE | ShutdownFlags::NOSAVE) {
        return Err(SYNTAX_ERROR);
    }
    if abort {
        return Err("No shutdown in progress.".into());
    }
    // A script is half done, and that is not a state to save.
    if server.net.is_busy() && !flags.contains(ShutdownFlags::NOSAVE) {
        return Err(BUSY_ERROR.into());
    }
    match prepareForShutdown(server, flags) {
        Ok(()) => (server.exit)(0),
        Err(ShutdownRefused) => Err("Errors trying to SHUTDOWN. Check logs.".into()),
    }
}

/// Tidies up. On success, the caller must exit.
///
/// C: server.c:4083-4115
pub(crate) fn prepareForShutdown(
    server: &mut Server,
    flags: ShutdownFlags,
) -> Result<(), ShutdownRefused> {
    let _call = trace::call!();
    serverLog!(server.log, Warning, "User requested shutdown...");
    if flags.contains(ShutdownFlags::SAVE) && !flags.contains(ShutdownFlags::FORCE) {
        serverLog!(server.log, Warning, "This server cannot save the DB, can't exit.");
        return Err(ShutdownRefused);
    }
    remove_pid_file(server);
    closeListeningSockets(server);
    serverLog!(server.log, Warning, "Redis is now ready to exit, bye bye...");
    Ok(())
}
