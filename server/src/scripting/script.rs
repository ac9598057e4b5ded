//! A script while it runs: the commands that it calls, and what happens when it takes too long.

use std::time::Duration;

use networking::{ClientId, Resp, addReply, processEventsWhileBlocked, serverLog};
use networking::{create_socketless_client, protectClient, unprotectClient};

use crate::call::call;
use crate::commands::{Argv, CommandFlags, CommandId, CommandResult, ErrorReply, OK};
use crate::keyspace::evict::OOM_ERROR;
use crate::persistence::writeCommandsDeniedByDiskError;
use crate::replication::{check_may_write, check_not_stale};
use crate::scripting::eval::ScriptFlags;
use crate::state::Server;

pub(crate) const BUSY_ERROR: &str =
    "-BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.";

/// The one script that is running.
pub(crate) struct ScriptRun {
    /// The client that sent it.
    pub(crate) caller: ClientId,
    /// The socketless client that runs the commands that the script calls.
    pub(crate) client: ClientId,
    pub(crate) sha: String,
    flags: ScriptFlags,
    started: Duration,
    /// It has run past `busy-reply-threshold`.
    timed_out: bool,
    /// It has called a command that writes, so stopping it would leave its work half done.
    write_dirty: bool,
    pub(crate) killed: bool,
}

impl Server {
    pub(crate) fn running_script(&mut self) -> &mut ScriptRun {
        self.scripting.running.as_mut().expect("only a running script gets here")
    }
}

/// Checks that a script may run now, sets up the client for its commands, and marks it as running.
///
/// C: script.c:131-254
pub(crate) fn scriptPrepareForRun(
    server: &mut Server,
    caller: ClientId,
    sha: &str,
    flags: ScriptFlags,
) -> CommandResult {
    if !flags.contains(ScriptFlags::ALLOW_STALE) {
        check_not_stale(server)?;
    }
    if server.pre_command_oom_state && flags.needs_memory() {
        return Err("-OOM allow-oom flag is not set on the script, can not run it when used memory > 'maxmemory'".into());
    }
    let (db, net) = (server.db_of(caller), &mut server.net);
    let client =
        *server.scripting.client.get_or_insert_with(|| create_socketless_client(net, "lua"));
    (net.clients[client].session.db, net.clients[client].resp) = (db, Resp::Two);
    server.scripting.running = Some(ScriptRun {
        caller,
        client,
        sha: sha.to_string(),
        flags,
        started: net.el.clock().getMonotonicUs(),
        timed_out: false,
        write_dirty: false,
        killed: false,
    });
    Ok(())
}

/// Marks the script as finished, and resumes the clients that were suspended while it was slow.
///
/// C: script.c:257-276
pub(crate) fn scriptResetRun(server: &mut Server) {
    if let Some(run) = server.scripting.running.take()
        && run.timed_out
    {
        for client in held_back(server, run.caller) {
            unprotectClient(&mut server.net, client);
        }
    }
}

/// The clients that must not be read from during a slow script: the script's caller, and this
/// server's master, whose commands cannot be refused with `-BUSY`.
fn held_back(server: &Server, caller: ClientId) -> impl Iterator<Item = ClientId> + use<> {
    [caller].into_iter().chain(server.repl.master())
}

/// Runs a command for the script. Its reply is left in the buffer of the script's client.
///
/// C: script.c:518-578
pub(crate) fn scriptCall(server: &mut Server, argv: &Argv) -> CommandResult {
    let _call = trace::call!();
    let id =
        server.commands.lookupCommand(argv).ok_or("Unknown Redis command called from script")?;
    check_may_call(server, id, argv.len()).inspect_err(|_| server.stats.count_rejection(id))?;

    let run = server.running_script();
    run.write_dirty |= id.command().flags.contains(CommandFlags::WRITE);
    let client = run.client;
    call(server, client, id, argv);
    Ok(())
}

fn check_may_call(server: &mut Server, id: CommandId, argc: usize) -> Result<(), ErrorReply> {
    let (command, out_of_memory) = (id.command(), server.pre_command_oom_state);
    let caller = server.running_script().caller;
    let may_write = match server.mustObeyClient(caller) {
        true => Ok(()),
        false => writeCommandsDeniedByDiskError(server).and_then(|()| check_may_write(server)),
    };
    let stale = check_not_stale(server).is_err();
    let has = |flags| command.flags.intersects(flags);
    let run = server.running_script();
    if !command.commandCheckArity(argc) {
        return Err("Wrong number of args calling Redis command from script".into());
    }
    if has(CommandFlags::NOSCRIPT) {
        return Err("This Redis command is not allowed from script".into());
    }
    if stale && !has(CommandFlags::STALE) {
        return Err("Can not execute the command on a stale replica".into());
    }
    if run.flags.contains(ScriptFlags::NO_WRITES)
        && has(CommandFlags::WRITE | CommandFlags::MAY_REPLICATE)
    {
        return Err("Write commands are not allowed from read-only scripts.".into());
    }
    // A script that has already written may go on writing, so that its work is not left half done.
    if has(CommandFlags::WRITE) && !run.write_dirty {
        may_write?;
    }
    let exempt = run.write_dirty || run.flags.contains(ScriptFlags::ALLOW_OOM);
    if out_of_memory && has(CommandFlags::DENYOOM) && !exempt {
        return Err(OOM_ERROR.into());
    }
    Ok(())
}

/// Once a script has run past `busy-reply-threshold`, lets the event loop handle pending events.
///
/// The interpreter calls this at a fixed interval of Lua instructions.
///
/// C: script.c:80-109
pub(crate) fn scriptInterrupt(server: &mut Server) {
    server.os.charge_time(server.net.el.clock(), std::time::Duration::from_millis(1));
    let (now, threshold) =
        (server.net.el.clock().getMonotonicUs(), server.config.busy_reply_threshold);
    let run = server.running_script();
    let elapsed = now - run.started;
    if threshold == 0 || elapsed < Duration::from_millis(threshold) {
        return;
    }

    let _call = trace::call!(elapsed);
    if !run.timed_out {
        run.timed_out = true;
        let (caller, sha, ms) = (run.caller, run.sha.clone(), elapsed.as_millis());
        serverLog!(
            server.log,
            Warning,
            "Slow script detected: still in execution after {ms} milliseconds. You can try killing \
             the script using the SCRIPT KILL command. Script name is: {sha}."
        );
        for client in held_back(server, caller) {
            protectClient(&mut server.net, client);
        }
    }
    server.updateCachedTime();
    processEventsWhileBlocked(server);
}

/// `SCRIPT KILL`: sets a flag that stops the running script, unless the script has already written.
///
/// This command runs in an event loop nested inside the script, so the script stops only when that
/// loop returns to it.
///
/// C: script.c:294-324
pub(crate) fn scriptKill(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let master = server.repl.master();
    let run =
        server.scripting.running.as_mut().ok_or("-NOTBUSY No scripts in execution right now.")?;
    if master == Some(run.caller) {
        return Err("-UNKILLABLE The busy script was sent by a master instance in the context of \
                    replication and cannot be killed."
            .into());
    }
    if run.write_dirty {
        return Err(
            "-UNKILLABLE Sorry the script already executed write commands against the dataset. \
                    You can either wait the script termination or kill the server in a hard way \
                    using the SHUTDOWN NOSAVE command."
                .into(),
        );
    }
    run.killed = true;
    addReply(&mut server.net, client, OK);
    Ok(())
}
