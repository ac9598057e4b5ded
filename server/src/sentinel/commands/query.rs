//! The commands that report a sentinel's state, and change nothing.

use std::os::unix::ffi::OsStrExt;

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyLongLong, addReplyMapLen};
use networking::{addReplyNull, addReplyNullArray, addReplyStatus};

use super::describe::{addReplyDictOfRedisInstances, addReplySentinelRedisInstance};
use super::named_master;
use crate::commands::info::genRedisInfoString;
use crate::commands::{Argv, CommandResult};
use crate::sentinel::mstime;
use crate::state::Server;
use crate::util::is;

pub(crate) fn sentinel_get_master_addr_by_name(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let Some(master) = server.sentinel.sentinelGetMasterByName(&argv[2]) else {
        addReplyNullArray(&mut server.net, client);
        return Ok(());
    };
    addReplyArrayLen(&mut server.net, client, 2);
    let addr = server.sentinel.sentinelGetCurrentMasterAddress(master);
    for part in server.sentinel.host_and_port(addr) {
        addReplyBulk(&mut server.net, client, part);
    }
    Ok(())
}

pub(crate) fn sentinel_masters(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    addReplyDictOfRedisInstances(server, client, server.sentinel.master_ids());
    Ok(())
}

pub(crate) fn sentinel_master(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplySentinelRedisInstance(server, client, named_master(server, &argv[2])?);
    Ok(())
}

pub(crate) fn sentinel_replicas(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let master = server.sentinel.master(named_master(server, &argv[2])?);
    addReplyDictOfRedisInstances(server, client, master.slaves.clone());
    Ok(())
}

pub(crate) fn sentinel_sentinels(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let master = server.sentinel.master(named_master(server, &argv[2])?);
    addReplyDictOfRedisInstances(server, client, master.sentinels.clone());
    Ok(())
}

pub(crate) fn sentinel_myid(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyBulk(&mut server.net, client, &server.sentinel.myid);
    Ok(())
}

/// `SENTINEL CKQUORUM name`: checks that enough sentinels are up for the quorum and a majority.
///
/// C: sentinel.c:3732-3752
pub(crate) fn sentinel_ckquorum(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let master = server.sentinel.master(named_master(server, &argv[2])?);
    let usable = 1 + master.sentinels.iter().filter(|&&ri| !server.sentinel[ri].s_down).count();
    let goals = [
        (master.options.quorum, "the specified quorum for this master"),
        (master.majority(), "the majority and authorize a failover"),
    ];
    let missed = goals.iter().filter(|(needed, _)| usable < *needed);
    let missed: Vec<String> =
        missed.map(|(_, goal)| format!("Not enough available Sentinels to reach {goal}")).collect();
    if !missed.is_empty() {
        return Err(format!("-NOQUORUM {usable} usable Sentinels. {}", missed.join(". ")).into());
    }
    let verdict = "Quorum and failover authorization can be reached";
    addReplyStatus(&mut server.net, client, format!("OK {usable} usable Sentinels. {verdict}"));
    Ok(())
}

pub(crate) fn sentinel_info_cache(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (now, sentinel, net) = (mstime(server), &server.sentinel, &mut server.net);
    let mut masters = sentinel.master_ids();
    masters.retain(|&ri| argv[2..].iter().any(|name| **name == *sentinel[ri].name.as_bytes()));
    addReplyArrayLen(net, client, masters.len() * 2);
    for master in masters {
        let slaves = &sentinel.master(master).slaves;
        addReplyBulk(net, client, &sentinel[master].name);
        addReplyArrayLen(net, client, 1 + slaves.len());
        for &ri in [master].iter().chain(slaves) {
            addReplyArrayLen(net, client, 2);
            addReplyLongLong(net, client, sentinel[ri].report.age(now).unwrap_or(0));
            match &sentinel[ri].report.latest {
                Some((_, text)) => addReplyBulk(net, client, text),
                None => addReplyNull(net, client),
            }
        }
    }
    Ok(())
}

/// `SENTINEL PENDING-SCRIPTS`: replies with the scripts that are queued or running.
///
/// C: sentinel.c:949-987
pub(crate) fn sentinelPendingScriptsCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (now, net) = (mstime(server), &mut server.net);
    addReplyArrayLen(net, client, server.sentinel.scripts_queue.len());
    for job in &server.sentinel.scripts_queue {
        addReplyMapLen(net, client, 5);
        addReplyBulk(net, client, "argv");
        addReplyArrayLen(net, client, 1 + job.arguments.len());
        addReplyBulk(net, client, job.path.as_os_str().as_bytes());
        for argument in &job.arguments {
            addReplyBulk(net, client, argument);
        }
        let (state, pid, time_name, time) = match &job.child {
            Some(child) => ("running", child.id(), "run-time", now - job.start_time),
            None => ("scheduled", 0, "run-delay", (job.start_time - now).max(0)),
        };
        let (pid, time, tries) = (pid.to_string(), time.to_string(), job.retry_num.to_string());
        for text in ["flags", state, "pid", &pid, time_name, &time, "retry-num", &tries] {
            addReplyBulk(net, client, text);
        }
    }
    Ok(())
}

/// `ROLE` on a sentinel: replies with "sentinel" and the names of the monitored masters.
///
/// C: sentinel.c:4213-4228
pub(crate) fn sentinelRoleCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, "sentinel");
    addReplyArrayLen(&mut server.net, client, server.sentinel.masters.len());
    for master in server.sentinel.master_ids() {
        addReplyBulk(&mut server.net, client, &server.sentinel[master].name);
    }
    Ok(())
}

/// `INFO [section ...]` on a sentinel: replies with four of the usual sections, and `Sentinel`.
///
/// C: sentinel.c:4132-4209
pub(crate) fn sentinelInfoCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let asked = |name: &str| argv[1..].iter().any(|argument| is(argument, name));
    let all = argv.len() == 1 || ["all", "everything", "default"].into_iter().any(asked);
    let shared = ["Server", "Clients", "Stats", "CPU"];
    let mut text =
        genRedisInfoString(server, |name| shared.contains(&name) && (all || asked(name)));
    if all || asked("sentinel") {
        text += if text.is_empty() { "" } else { "\r\n" };
        text += &sentinel_section(server);
    }
    addReplyBulk(&mut server.net, client, text);
    Ok(())
}

fn sentinel_section(server: &Server) -> String {
    let (now, sentinel) = (mstime(server), &server.sentinel);
    let tilt_seconds = sentinel.tilt.map_or(-1, |since| (now - since) / 1000);
    let mut lines = vec![
        "# Sentinel".to_string(),
        format!("sentinel_masters:{}", sentinel.masters.len()),
        format!("sentinel_tilt:{}", u8::from(sentinel.tilt.is_some())),
        format!("sentinel_tilt_since_seconds:{tilt_seconds}"),
        format!("sentinel_running_scripts:{}", sentinel.running_scripts()),
        format!("sentinel_scripts_queue_length:{}", sentinel.scripts_queue.len()),
        "sentinel_simulate_failure_flags:0".to_string(),
    ];
    for (index, (&ri, master)) in sentinel.masters.iter().enumerate() {
        let status = match master.o_down {
            Some(_) => "odown",
            None if sentinel[ri].s_down => "sdown",
            None => "ok",
        };
        lines.push(format!(
            "master{index}:name={},status={status},address={},slaves={},sentinels={}",
            sentinel[ri].name,
            sentinel.host_and_port(&sentinel[ri].addr).join(":"),
            master.slaves.len(),
            master.sentinels.len() + 1
        ));
    }
    lines.join("\r\n") + "\r\n"
}
