//! The commands that change what a sentinel watches, and how.

use networking::LogLevel::Warning;
use networking::{ClientId, addReply, addReplyBulk, addReplyLongLong, addReplyMapLen};
use networking::{serverLog, string2ll};

use super::named_master;
use crate::commands::{Argv, CommandResult, ErrorReply, OK};
use crate::sentinel::config::{monitor, reaches_outside};
use crate::sentinel::event::{monitor_event, sentinelEvent};
use crate::sentinel::failover::sentinelStartFailover;
use crate::sentinel::instance::{InstanceId, releaseSentinelRedisInstance};
use crate::sentinel::link::close_link;
use crate::sentinel::master::sentinelResetMaster;
use crate::sentinel::mstime;
use crate::sentinel::options::{Fault, names_a_script, number};
use crate::sentinel::periods::LONGEST_PERIOD;
use crate::sentinel::rewrite::sentinelFlushConfig;
use crate::sentinel::select::sentinelSelectSlave;
use crate::state::Server;
use crate::util::{Case, is, keyword, stringmatchlen};

/// Saves the config file, and replies `OK`, or an error if the save failed.
///
/// C: sentinel.c:2304-2309
fn sentinelFlushConfigAndReply(server: &mut Server, client: ClientId) -> CommandResult {
    if !sentinelFlushConfig(server) {
        return Err("Failed to save config file. Check server logs.".into());
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}

fn check_permitted(server: &Server, option: &str) -> CommandResult {
    if reaches_outside(option) {
        server.os.permit_outside_access()?;
    }
    Ok(())
}

fn unknown_option(subcommand: &str, option: &[u8]) -> ErrorReply {
    let start = format!("Unknown option or number of arguments for SENTINEL {subcommand} '");
    ErrorReply::join(&[start.as_bytes(), option, b"'"])
}

fn invalid_argument(subcommand: &str, option: &[u8], value: &[u8]) -> ErrorReply {
    let middle = format!("' for SENTINEL {subcommand} '");
    ErrorReply::join(&[b"Invalid argument '", value, middle.as_bytes(), option, b"'"])
}

pub(crate) fn sentinel_flushconfig(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    sentinelFlushConfigAndReply(server, client)
}

pub(crate) fn sentinel_failover(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let master = named_master(server, &argv[2])?;
    if server.sentinel.master(master).failover.is_some() {
        return Err("-INPROG Failover already in progress".into());
    }
    if sentinelSelectSlave(&server.sentinel, master, mstime(server)).is_none() {
        return Err("-NOGOODSLAVE No suitable replica to promote".into());
    }
    let name = &server.sentinel[master].name;
    serverLog!(server.log, Warning, "Executing user requested FAILOVER of '{name}'");
    sentinelStartFailover(server, master, true);
    addReply(&mut server.net, client, OK);
    Ok(())
}

pub(crate) fn sentinel_monitor(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    string2ll(&argv[5]).ok_or("Invalid quorum")?;
    let port = string2ll(&argv[4]).ok_or("Invalid port")?;
    let port = port.try_into().map_err(|_| "Invalid port number.")?;
    let addr = server.sentinel.createSentinelAddr(&String::from_utf8_lossy(&argv[3]), port);
    let addr =
        addr.filter(|it| it.ip.is_some()).ok_or("Invalid IP address or hostname specified")?;
    let now = mstime(server);
    let master = monitor(&mut server.sentinel, &argv[2], addr, &argv[5], now)?;
    let saved = sentinelFlushConfigAndReply(server, client);
    monitor_event(server, master);
    saved
}

pub(crate) fn sentinel_remove(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let master = named_master(server, &argv[2])?;
    sentinelEvent(server, Warning, "-monitor", master, "");
    releaseSentinelRedisInstance(server, master);
    sentinelFlushConfigAndReply(server, client)
}

/// `SENTINEL RESET pattern`: resets the masters whose names match, and replies with their number.
///
/// This is the only way to make a sentinel forget a replica or another sentinel.
///
/// C: sentinel.c:1567-1585
pub(crate) fn sentinel_reset(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let mut masters = server.sentinel.master_ids();
    masters.retain(|&master| {
        stringmatchlen(&argv[2], server.sentinel[master].name.as_bytes(), Case::Sensitive)
    });
    for &master in &masters {
        for other in server.sentinel.master(master).sentinels.clone() {
            releaseSentinelRedisInstance(server, other);
        }
        sentinelResetMaster(server, master);
        sentinelEvent(server, Warning, "+reset-master", master, "");
    }
    if !masters.is_empty() {
        sentinelFlushConfig(server);
    }
    addReplyLongLong(&mut server.net, client, masters.len() as i64);
    Ok(())
}

/// `SENTINEL SET name option value ...`: changes a master's options, and saves them.
///
/// If an option is invalid, the ones before it stay set.
///
/// C: sentinel.c:4231-4403
pub(crate) fn sentinelSetCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let master = named_master(server, &argv[2])?;
    let mut rest = &argv[3..];
    while let [option, after @ ..] = rest {
        let count = if is(option, "rename-command") { 2 } else { 1 };
        let values: Vec<&[u8]> = after.iter().take(count).map(|value| &value[..]).collect();
        if let Err(error) = set_option(server, master, option, &values) {
            if rest.len() < argv[3..].len() {
                sentinelFlushConfig(server);
            }
            return Err(error);
        }
        rest = &after[count..];
    }
    sentinelFlushConfigAndReply(server, client)
}

fn set_option(
    server: &mut Server,
    master: InstanceId,
    option: &[u8],
    values: &[&[u8]],
) -> CommandResult {
    let name = keyword(option);
    // Without this check, any client could make the sentinel run any program.
    if names_a_script(&name) && !server.sentinel.options.allow_scripts_reconfig {
        return Err("Reconfiguration of scripts path is denied for security reasons. Check the \
                    deny-scripts-reconfig configuration directive in your Sentinel configuration"
            .into());
    }
    check_permitted(server, &name)?;
    server.sentinel.master_mut(master).options.set(&name, values).map_err(|fault| match fault {
        Fault::Unknown => unknown_option("SET", option),
        Fault::Invalid(_) if values.iter().any(|it| it.is_empty()) => {
            invalid_argument("SET", option, b"")
        }
        Fault::Invalid(_) => invalid_argument("SET", option, values[0]),
        Fault::NotExecutable(cause) => cause.into(),
    })?;
    if name.starts_with("auth-") {
        for ri in server.sentinel.master(master).slaves.clone().into_iter().chain([master]) {
            close_link(server, ri);
        }
    }
    let shown = if name == "auth-pass" { b"******".to_vec() } else { values.join(&b' ') };
    let detail = format!("{name} {}", String::from_utf8_lossy(&shown));
    sentinelEvent(server, Warning, "+set", master, &detail);
    Ok(())
}

pub(crate) fn sentinel_config(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match &argv[2..] {
        [verb, pattern] if is(verb, "get") => {
            sentinelConfigGetCommand(server, client, pattern);
            Ok(())
        }
        [verb, option, value] if is(verb, "set") => {
            sentinelConfigSetCommand(server, client, option, value)
        }
        _ => Err("Only SENTINEL CONFIG GET <option> / SET <option> <value> are supported.".into()),
    }
}

/// `SENTINEL CONFIG GET pattern`: replies with the global options that match, and their values.
///
/// C: sentinel.c:3231-3274
fn sentinelConfigGetCommand(server: &mut Server, client: ClientId, pattern: &[u8]) {
    let mut found = server.sentinel.options.values().to_vec();
    found.retain(|(name, _)| stringmatchlen(pattern, name.as_bytes(), Case::Insensitive));
    addReplyMapLen(&mut server.net, client, found.len());
    for (name, value) in found {
        addReplyBulk(&mut server.net, client, name);
        addReplyBulk(&mut server.net, client, value);
    }
}

/// `SENTINEL CONFIG SET option value`: changes one global option, and saves it.
///
/// C: sentinel.c:3181-3228
fn sentinelConfigSetCommand(
    server: &mut Server,
    client: ClientId,
    option: &[u8],
    value: &[u8],
) -> CommandResult {
    let name = keyword(option);
    check_permitted(server, &name)?;
    server.sentinel.options.set(&name, value).map_err(|fault| {
        let to = b"' to SENTINEL CONFIG SET";
        match fault {
            Fault::Unknown => ErrorReply::join(&[b"Invalid argument '", option, to]),
            _ => ErrorReply::join(&[b"Invalid value '", value, to, b" '", option, b"'"]),
        }
    })?;
    if name.starts_with("sentinel-") {
        let others: Vec<_> =
            server.sentinel.masters.values().flat_map(|it| it.sentinels.clone()).collect();
        for ri in others {
            close_link(server, ri);
        }
    }
    sentinelFlushConfigAndReply(server, client)
}

/// `SENTINEL DEBUG [name ms ...]`: sets the sentinel's periods and timeouts, or lists them all.
///
/// C: sentinel.c:3486-3629
pub(crate) fn sentinel_debug(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let mut periods = server.sentinel.periods.by_name();
    if argv.len() == 2 {
        addReplyMapLen(&mut server.net, client, periods.len());
        for (name, period) in periods {
            addReplyBulk(&mut server.net, client, name);
            addReplyBulk(&mut server.net, client, period.to_string());
        }
        return Ok(());
    }
    for pair in argv[2..].chunks(2) {
        let found = periods.iter_mut().find(|(name, _)| is(&pair[0], name));
        let (Some((_, period)), [option, value]) = (found, pair) else {
            return Err(unknown_option("DEBUG", &pair[0]));
        };
        **period = number(value, 1..=LONGEST_PERIOD)
            .ok_or_else(|| invalid_argument("DEBUG", option, value))?;
    }
    addReply(&mut server.net, client, OK);
    Ok(())
}
