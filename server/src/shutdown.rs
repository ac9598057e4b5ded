//! Shutting down. The event loop never returns: the process exits from inside a handler.

use networking::{ClientId, addReply, serverLog};

use crate::commands::{Argv, CommandResult, OK, SYNTAX_ERROR};
use crate::persistence::aof;
use crate::persistence::rdb::rdbSave;
use crate::persistence::{ChildType, kill_child};
use crate::process::daemon::remove_pid_file;
use crate::process::listen::closeListeningSockets;
use crate::replication;
use crate::scripting::script::BUSY_ERROR;
use crate::state::Server;
use crate::util::keyword;

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(crate) struct ShutdownFlags: u8 {
        const SAVE = 1;
        const NOSAVE = 2;
        /// Accepted, but has no effect: this server never waits for its replicas to catch up.
        const NOW = 4;
        /// Exit even if saving fails.
        const FORCE = 8;
    }
}

/// Exiting now would lose data that the user asked to keep.
pub(crate) struct ShutdownRefused;

/// `SHUTDOWN [option ...]`: saves the data if required, and exits the process.
///
/// Replies that are still in a reply buffer are not sent, not even this client's.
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
        return abortShutdown(server, client);
    }
    // A running script may have made only some of its writes, and that state must not be saved.
    if server.scripting.running.is_some() && !flags.contains(ShutdownFlags::NOSAVE) {
        return Err(BUSY_ERROR.into());
    }
    match prepareForShutdown(server, flags) {
        Ok(()) => server.os.exit(0),
        Err(ShutdownRefused) => Err("Errors trying to SHUTDOWN. Check logs.".into()),
    }
}

/// `SHUTDOWN ABORT`: cancels a shutdown that a signal has requested and that has not begun yet.
///
/// C: server.c:4147-4160
fn abortShutdown(server: &mut Server, client: ClientId) -> CommandResult {
    if !server.signals.cancel_shutdown() {
        return Err("No shutdown in progress.".into());
    }
    serverLog!(server.log, Notice, "Shutdown manually aborted.");
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// Shuts the server down if a signal handler has set the shutdown flag.
pub(crate) fn shut_down_if_signalled(server: &mut Server) {
    if server.signals.shutdown_asap() && prepareForShutdown(server, ShutdownFlags::empty()).is_ok()
    {
        server.os.exit(0);
    }
}

/// Saves the data if required, removes the pid file, and closes the listening sockets.
///
/// On success, the caller must exit.
///
/// C: server.c:4083-4115
pub(crate) fn prepareForShutdown(
    server: &mut Server,
    mut flags: ShutdownFlags,
) -> Result<(), ShutdownRefused> {
    let _call = trace::call!();
    // Don't save while loading, since partial data would overwrite the file being loaded. A
    // sentinel has no data to save.
    if server.loading.is_some() || server.config.sentinel_mode {
        flags = (flags - ShutdownFlags::SAVE) | ShutdownFlags::NOSAVE;
    }
    serverLog!(server.log, Warning, "User requested shutdown...");
    finishShutdown(server, flags)
}

/// Saves the data, and gives up the pid file and the listeners. If saving fails, nothing is given up.
///
/// C: server.c:4165-4309
fn finishShutdown(server: &mut Server, flags: ShutdownFlags) -> Result<(), ShutdownRefused> {
    if let Err(refused) = save_before_exit(server, flags) {
        serverLog!(server.log, Warning, "Errors trying to shut down the server. It stays up.");
        server.signals.cancel_shutdown();
        return Err(refused);
    }
    replication::wind_up(server);
    remove_pid_file(server);
    closeListeningSockets(server);
    let kind = if server.config.sentinel_mode { "Sentinel" } else { "Redis" };
    serverLog!(server.log, Warning, "{kind} is now ready to exit, bye bye...");
    Ok(())
}

fn save_before_exit(server: &mut Server, flags: ShutdownFlags) -> Result<(), ShutdownRefused> {
    let unless_forced = |server: &Server, trouble: &str| {
        let forced = flags.contains(ShutdownFlags::FORCE);
        let verdict = if forced { ". Exit anyway." } else { ", can't exit." };
        serverLog!(server.log, Warning, "{trouble}{verdict}");
        if forced { Ok(()) } else { Err(ShutdownRefused) }
    };
    if server.aof.awaits_first_base() {
        unless_forced(server, "Writing initial AOF")?;
    }
    // A child's data is older than the final snapshot's, and both use one temporary file.
    kill_child(server, ChildType::Rdb);
    kill_child(server, ChildType::Aof);
    aof::sync_now(server);

    let has_save_points = !server.config.rdb.save.is_empty();
    if (has_save_points && !flags.contains(ShutdownFlags::NOSAVE))
        || flags.contains(ShutdownFlags::SAVE)
    {
        serverLog!(server.log, Notice, "Saving the final RDB snapshot before exiting.");
        if rdbSave(server).is_err() {
            unless_forced(server, "Error trying to save the DB")?;
        }
    }
    Ok(())
}
