//! Reading the `sentinel` lines of the configuration. They hold saved state as well as settings.

use std::io;
use std::os::unix::ffi::OsStrExt;

use super::addr::Addr;
use super::instance::{InstanceId, New};
use super::options::{Fault, hello_part, is_runid, may, names_a_script, number, yes_or_no};
use super::state::Sentinel;
use super::{Epoch, Millis};
use crate::config::{Config, ConfigError, SentinelLine};
use crate::util::{is, keyword, shown};

pub(crate) const REDIS_SENTINEL_PORT: u16 = 26379;

const UNRECOGNIZED: &str = "Unrecognized sentinel configuration statement.";

/// Checks that the sentinel has a writable config file, and that its `sentinel` lines are valid.
///
/// This runs before daemonizing, so that an error still reaches the terminal.
///
/// C: sentinel.c:512-523
pub(crate) fn check_config(config: &Config) -> Result<(), ConfigError> {
    let Some(path) = &config.file else {
        return Err("Sentinel needs config file on disk to save state.".to_string().into());
    };
    if !may(path.as_os_str().as_bytes(), libc::W_OK) {
        let cause = anet::strerror(&io::Error::last_os_error());
        return Err(format!("Sentinel config file {} is not writable: {cause}", shown(path)).into());
    }
    loadSentinelConfigFromQueue(config, 0).map(drop)
}

/// Adds a line for a sentinel in a sandbox, or says why not. A master's `monitor` must come first.
pub(crate) fn queue_for_sandbox(config: &mut Config, words: &[Vec<u8>]) -> Result<(), String> {
    let name = keyword(words.first().ok_or(UNRECOGNIZED)?);
    if reaches_outside(&name) {
        return Err(format!("'{name}' reaches outside the server, which a scenario may not"));
    }
    config.sentinel_lines.push(SentinelLine { words: words.to_vec(), place: None, saved: false });
    loadSentinelConfigFromQueue(config, 0).map(drop).map_err(|error| {
        config.sentinel_lines.pop();
        error.cause
    })
}

pub(super) fn reaches_outside(option: &str) -> bool {
    names_a_script(option) || option == "resolve-hostnames"
}

/// Builds the sentinel's state from the queued `sentinel` lines of the configuration.
///
/// The lines may be in any order, so they are sorted: first the global options, then the `monitor`
/// lines that define masters, and last the lines that refer to a master.
///
/// C: sentinel.c:1811-1854
pub(super) fn loadSentinelConfigFromQueue(
    config: &Config,
    now: Millis,
) -> Result<Sentinel, ConfigError> {
    let mut lines: Vec<&SentinelLine> = config.sentinel_lines.iter().collect();
    lines.retain(|line| !config.sentinel_lines.iter().any(|other| supersedes(other, line)));
    lines.sort_by_key(|line| (line.words.len() > 2, keyword(&line.words[0]) != "monitor"));
    let mut sentinel = Sentinel::default();
    for line in lines {
        let values: Vec<&[u8]> = line.words[1..].iter().map(Vec::as_slice).collect();
        sentinelHandleConfiguration(&mut sentinel, &keyword(&line.words[0]), &values, now)
            .map_err(|cause| line.error(cause))?;
    }
    Ok(sentinel)
}

/// Whether the line `saved` overrides the line `given`. The command line and included files are
/// never rewritten, so their `monitor` and `known-` lines for a master apply only until the
/// sentinel has saved its own `monitor` line for that master.
fn supersedes(saved: &SentinelLine, given: &SentinelLine) -> bool {
    let names_an_instance = |option: String| option == "monitor" || option.starts_with("known-");
    (saved.saved && !given.saved)
        && is(&saved.words[0], "monitor")
        && names_an_instance(keyword(&given.words[0]))
        && saved.words.get(1) == given.words.get(1)
}

impl From<Fault> for String {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Unknown => UNRECOGNIZED.into(),
            Fault::Invalid(cause) => cause.into(),
            Fault::NotExecutable(cause) => format!("{cause}."),
        }
    }
}

/// Applies one `sentinel` line of the configuration, or returns why it is invalid.
///
/// C: sentinel.c:1856-2021
fn sentinelHandleConfiguration(
    sentinel: &mut Sentinel,
    name: &str,
    values: &[&[u8]],
    now: Millis,
) -> Result<(), String> {
    match (name, values) {
        ("monitor", &[name, host, port, quorum]) => {
            monitor(sentinel, name, address(sentinel, host, port)?, quorum, now)?;
        }
        ("myid", &[id]) => {
            let id = str::from_utf8(id).ok().filter(|id| id.len() == 40 && is_runid(id));
            sentinel.myid = id.ok_or("Malformed Sentinel id in myid option.")?.to_string();
        }
        ("current-epoch", &[word]) => {
            sentinel.current_epoch = sentinel.current_epoch.max(epoch(word)?);
        }
        ("deny-scripts-reconfig", &[word]) => {
            sentinel.options.allow_scripts_reconfig = !yes_or_no(word)?;
        }
        ("monitor", _) => {
            return Err(format!("{UNRECOGNIZED} It takes a name, a host, a port and a quorum."));
        }
        (_, []) => return Err(UNRECOGNIZED.into()),
        (_, &[value]) => sentinel.options.set(name, value)?,
        (_, [master, values @ ..]) => {
            let master = sentinel.sentinelGetMasterByName(master);
            let master = master.ok_or("No such master with specified name.")?;
            configure_master(sentinel, master, name, values, now)?;
        }
    }
    Ok(())
}

fn configure_master(
    sentinel: &mut Sentinel,
    master: InstanceId,
    name: &str,
    values: &[&[u8]],
    now: Millis,
) -> Result<(), String> {
    match (name, values) {
        ("config-epoch", &[word]) => {
            sentinel.master_mut(master).config_epoch = epoch(word)?;
            sentinel.current_epoch = sentinel.current_epoch.max(epoch(word)?);
        }
        ("leader-epoch", &[word]) => sentinel.master_mut(master).vote.epoch = epoch(word)?,
        ("known-replica" | "known-slave", &[host, port]) => {
            let addr = address(sentinel, host, port)?;
            sentinel.createSentinelRedisInstance(New::Slave { master }, addr, now)?;
        }
        ("known-sentinel", &[host, port, runid]) => {
            let runid = str::from_utf8(runid).ok().filter(|runid| is_runid(runid));
            let new = New::Sentinel { master, runid: runid.ok_or("Malformed Sentinel id.")? };
            sentinel.createSentinelRedisInstance(new, address(sentinel, host, port)?, now)?;
        }
        // An old form, without the id. It is skipped: that sentinel's next hello adds it again.
        ("known-sentinel", [_, _]) => {}
        ("quorum", _) => return Err(UNRECOGNIZED.into()),
        _ => sentinel.master_mut(master).options.set(name, values)?,
    }
    Ok(())
}

/// Starts to watch a master.
pub(super) fn monitor(
    sentinel: &mut Sentinel,
    name: &[u8],
    addr: Addr,
    quorum: &[u8],
    now: Millis,
) -> Result<InstanceId, &'static str> {
    let quorum = number(quorum, 1..=i32::MAX.into()).ok_or("Quorum must be 1 or greater.")?;
    let name = hello_part(name).filter(|name| !name.is_empty());
    let name = name.ok_or("A master's name must be text, without commas or control characters.")?;
    sentinel.createSentinelRedisInstance(New::Master { name, quorum }, addr, now)
}

fn address(sentinel: &Sentinel, host: &[u8], port: &[u8]) -> Result<Addr, &'static str> {
    let port = number(port, 0..=65535).ok_or("Invalid port number.")?;
    let addr = sentinel.createSentinelAddr(&String::from_utf8_lossy(host), port);
    addr.ok_or("Can't resolve instance hostname. A name needs 'sentinel resolve-hostnames yes'.")
}

fn epoch(word: &[u8]) -> Result<Epoch, &'static str> {
    number(word, 0..=Epoch::MAX).ok_or("An epoch must be a number, 0 or greater.")
}
