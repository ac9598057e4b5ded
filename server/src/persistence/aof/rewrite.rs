//! Rewriting the AOF: a child process writes a new base while the parent fills a new increment.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use networking::{ClientId, addReplyStatus, serverLog};

use super::State;
use super::append::{flushAppendOnlyFile, write_buffer};
use super::base;
use super::error::{AofError, cannot};
use super::files::{aofDelHistoryFiles, aofLoadManifestFromDisk, create_folder};
use super::files::{names_in_folder, openNewIncrAofForAppend, persistAofManifest, temp_incr_path};
use crate::clients::latency::{Event, latency_since};
use crate::commands::{Argv, CommandResult};
use crate::persistence::{Child, ChildFile, ChildType, Outcome, bg_unlink, redisFork};
use crate::state::Server;

/// After this many failed rewrites in a row, retries are delayed, since each failure leaves one
/// more increment on disk.
const AOF_REWRITE_LIMITE_THRESHOLD: u32 = 3;
const AOF_REWRITE_LIMITE_MAX_MINUTES: u64 = 60;

/// The status and statistics of AOF rewrites. Times and durations are in seconds.
#[derive(Default)]
pub(crate) struct Rewrites {
    /// A rewrite is to start as soon as no child process is running.
    pub(crate) scheduled: bool,
    pub(crate) count: u64,
    pub(crate) consecutive_failures: u32,
    pub(crate) last_duration: Option<u64>,
    /// `serverCron` starts no rewrite before this time.
    not_before: u64,
}

/// `BGREWRITEAOF`: starts an AOF rewrite in a child process, or schedules one if it must wait.
///
/// C: aof.c:2485-2500
pub(crate) fn bgrewriteaofCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    if server.has_child(ChildType::Aof) {
        return Err("Background append only file rewriting already in progress".into());
    }
    if server.hasActiveChildProcess() || server.in_nested_call() {
        (server.aof.rewrites.scheduled, server.aof.rewrites.not_before) = (true, 0);
        addReplyStatus(&mut server.net, client, "Background append only file rewriting scheduled");
        return Ok(());
    }
    rewriteAppendOnlyFileBackground(server).map_err(|_| {
        "Can't execute an AOF background rewriting. Please check the server logs for more information."
    })?;
    addReplyStatus(&mut server.net, client, "Background append only file rewriting started");
    Ok(())
}

/// Starts a rewrite if the files have grown enough or one is scheduled. No child may be running.
pub(crate) fn rewrite_if_due(server: &mut Server) {
    let (aof, config) = (&server.aof, &server.config.aof);
    if server.net.unixtime < aof.rewrites.not_before {
        return;
    }
    let growth = (aof.current_size * 100 / aof.base_size.max(1)).saturating_sub(100);
    if aof.state == State::On
        && aof.current_size > config.rewrite_min_size
        && (1..=growth).contains(&config.rewrite_percentage)
    {
        serverLog!(server.log, Notice, "Starting automatic rewriting of AOF on {growth}% growth");
    } else if !aof.rewrites.scheduled {
        return;
    }
    let _ = rewriteAppendOnlyFileBackground(server);
}

/// Opens a new increment if the AOF is enabled, and forks a child process to write a new base.
///
/// No other child may be running. A failure is logged.
///
/// C: aof.c:2431-2483
pub(super) fn rewriteAppendOnlyFileBackground(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    start_child(server).inspect_err(|cause| note_failure(server, cause))?;
    server.aof.rewrites.count += 1;
    server.aof.rewrites.scheduled = false;
    Ok(())
}

fn start_child(server: &mut Server) -> Result<(), AofError> {
    create_folder(server)?;
    if server.aof.state != State::On {
        server.aof.manifest = aofLoadManifestFromDisk(server)?;
    }
    // The base will hold the buffered changes. Written to the new increment, they would run twice.
    if !write_buffer(server) {
        return Err(AofError::BufferNotWritten);
    }
    // Those changes' replies are unsent, and the next `beforeSleep` syncs only the new increment.
    flushAppendOnlyFile(server);
    openNewIncrAofForAppend(server)?;
    redisFork(server, ChildType::Aof, &temp_base(server), fill_base).map_err(AofError::Fork)
}

fn temp_base(server: &Server) -> PathBuf {
    base::temp_file(server.os.pid())
}

fn fill_base(server: &Server, file: io::Result<ChildFile>) -> io::Result<()> {
    let _call = trace::call!();
    let written = file.and_then(|mut file| {
        base::write_base(server, &mut file)?;
        file.sync_all()
    });
    written.inspect_err(|error| {
        let cause = anet::strerror(error);
        serverLog!(server.log, Warning, "Write error writing append only file on disk: {cause}");
    })
}

/// Handles the end of a rewrite's child process: installs the new base, or records the failure.
///
/// C: aof.c:2572-2724
pub(crate) fn backgroundRewriteDoneHandler(server: &mut Server, child: Child, outcome: Outcome) {
    let _call = trace::call!();
    server.aof.rewrites.last_duration = Some(server.net.unixtime.saturating_sub(child.started));
    match outcome {
        Outcome::Success => match install_base(server) {
            Ok(()) => {
                serverLog!(server.log, Notice, "Background AOF rewrite finished successfully")
            }
            Err(cause) => note_failure(server, cause),
        },
        Outcome::Failure => note_failure(server, "terminated with error"),
        Outcome::Signal(signal) => note_failure(server, format!("terminated by signal {signal}")),
        Outcome::Cancelled => {
            serverLog!(server.log, Notice, "Background AOF rewrite cancelled");
            start_over_if_first(server);
        }
    }
    bg_unlink(server, &temp_base(server));
}

/// Moves the child's file into the AOF folder as the new base, and writes a manifest that lists it.
/// Until the new manifest is in place, the old manifest and its files stay intact.
fn install_base(server: &mut Server) -> Result<(), AofError> {
    let (config, mut manifest) = (&server.config.aof, server.aof.manifest.clone());
    let in_folder = names_in_folder(server)?;
    let base = manifest.getNewBaseFileNameAndMarkPreAsHistory(config, &in_folder);
    let start = server.monotonic();
    server.disk.rename(&temp_base(server), &base).map_err(cannot("put in place", &base))?;
    if let (State::WaitRewrite, Some(incr)) = (server.aof.state, &mut server.aof.incr) {
        let path = manifest.getNewIncrAofName(config, &in_folder);
        server.disk.rename(incr.file.path(), &path).map_err(cannot("put in place", &path))?;
        incr.file.renamed(path);
    }
    latency_since(server, Event::AofRename, start);
    manifest.markRewrittenIncrAofAsHistory(server.aof.is_fed());
    persistAofManifest(server, manifest).inspect_err(|_| delete_unless_listed(server, &base))?;
    aofDelHistoryFiles(server);

    let start = server.monotonic();
    let base_size = server.disk.size(&base).unwrap_or(0);
    latency_since(server, Event::AofFstat, start);
    let aof = &mut server.aof;
    if let Some(incr) = &aof.incr {
        aof.state = State::On;
        aof.current_size = base_size + incr.size;
        aof.base_size = aof.current_size;
    }
    (aof.rewrites.consecutive_failures, aof.rewrites.not_before) = (0, 0);
    Ok(())
}

/// Deletes the file unless the manifest on disk lists it. Writing a manifest can fail at its last
/// step, the sync of the folder, when the new manifest is in place already.
fn delete_unless_listed(server: &mut Server, path: &Path) {
    let name = Path::new(path.file_name().unwrap_or_default());
    if aofLoadManifestFromDisk(server).is_ok_and(|manifest| !manifest.lists(name)) {
        bg_unlink(server, path);
    }
}

fn note_failure(server: &mut Server, cause: impl Display) {
    serverLog!(server.log, Warning, "Background AOF rewrite failed: {cause}");
    let rewrites = &mut server.aof.rewrites;
    rewrites.consecutive_failures += 1;
    if let Some(doublings) = rewrites.consecutive_failures.checked_sub(AOF_REWRITE_LIMITE_THRESHOLD)
    {
        let minutes = 2u64.saturating_pow(doublings).min(AOF_REWRITE_LIMITE_MAX_MINUTES);
        rewrites.not_before = server.net.unixtime + minutes * 60;
        serverLog!(
            server.log,
            Warning,
            "It has failed repeatedly, and is retried in {minutes} minutes"
        );
    }
    start_over_if_first(server);
}

/// If the rewrite was to write the first base, discards the commands logged since it began, and
/// schedules another. Those commands are useless without the base that they follow.
fn start_over_if_first(server: &mut Server) {
    let aof = &mut server.aof;
    if aof.state == State::WaitRewrite {
        (aof.incr, aof.buf, aof.write_error, aof.rewrites.scheduled) =
            (None, Vec::new(), None, true);
        bg_unlink(server, &temp_incr_path(&server.config.aof));
    }
}
