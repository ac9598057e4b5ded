//! Writing a sentinel's state to its configuration file, in the same format as Redis.

use networking::serverLog;

use super::instance::InstanceId;
use super::options::{GlobalOptions, MasterOptions};
use super::periods::Periods;
use super::state::Sentinel;
use crate::config::{SentinelSetting, rewriteConfig};
use crate::state::Server;

/// Saves the sentinel's state to its config file, and returns whether that worked.
///
/// The event loop is blocked until the file is on disk.
///
/// C: sentinel.c:2279-2299
pub(super) fn sentinelFlushConfig(server: &mut Server) -> bool {
    let _call = trace::call!();
    let Some(path) = server.config.file.as_deref() else {
        return true;
    };
    let saved = rewriteConfig(path, &server.config, &rewriteConfigSentinelOption(&server.sentinel));
    match &saved {
        Ok(()) => serverLog!(server.log, Notice, "Sentinel new configuration saved on disk"),
        Err(error) => serverLog!(
            server.log,
            Warning,
            "WARNING: Sentinel was not able to save the new configuration on disk!!!: {}",
            anet::strerror(error)
        ),
    }
    saved.is_ok()
}

#[derive(Default)]
struct Lines(Vec<SentinelSetting>);

impl Lines {
    fn add(&mut self, words: &[&dyn AsRef<[u8]>]) {
        self.add_option(words, false);
    }

    /// Adds a line, unless one of its words is empty: an empty value means that the option is
    /// unset.
    fn add_option(&mut self, words: &[&dyn AsRef<[u8]>], is_default: bool) {
        let words: Vec<_> = words.iter().map(|word| word.as_ref().to_vec()).collect();
        if !words.iter().any(Vec::is_empty) {
            self.0.push(SentinelSetting { words, is_default });
        }
    }
}

/// Lists the `sentinel` lines that the config file needs to hold the current state.
///
/// C: sentinel.c:2028-2270
fn rewriteConfigSentinelOption(sentinel: &Sentinel) -> Vec<SentinelSetting> {
    let mut lines = Lines::default();
    lines.add(&[&"myid", &sentinel.myid]);
    let deny = !sentinel.options.allow_scripts_reconfig;
    lines.add_option(&[&"deny-scripts-reconfig", &if deny { "yes" } else { "no" }], deny);
    let defaults = GlobalOptions::default().values();
    for setting @ (option, value) in &sentinel.options.values() {
        lines.add_option(&[option, value], defaults.contains(setting));
    }
    for master in sentinel.master_ids() {
        add_master(&mut lines, sentinel, master);
    }
    lines.add(&[&"current-epoch", &sentinel.current_epoch.to_string()]);
    lines.0
}

fn add_master(lines: &mut Lines, sentinel: &Sentinel, ri: InstanceId) {
    let (name, master) = (&sentinel[ri].name, sentinel.master(ri));
    let current = sentinel.sentinelGetCurrentMasterAddress(ri);
    let [host, port] = sentinel.host_and_port(current);
    lines.add(&[&"monitor", name, &host, &port, &master.options.quorum.to_string()]);

    let defaults = MasterOptions::new(1, &Periods::default()).values();
    for setting @ (option, value) in &master.options.values() {
        lines.add_option(&[option, name, value], defaults.contains(setting));
    }
    for (old, new) in &master.options.renamed_commands {
        lines.add(&[&"rename-command", name, old, new]);
    }
    lines.add(&[&"config-epoch", name, &master.config_epoch.to_string()]);
    lines.add(&[&"leader-epoch", name, &master.vote.epoch.to_string()]);

    // Late in a failover, `current` is already the promoted replica. The old master is then written
    // as one of the replicas.
    let mut written = vec![sentinel.host_and_port(current)];
    for &slave in master.slaves.iter().chain([&ri]) {
        let addr = sentinel.host_and_port(&sentinel[slave].addr);
        if !written.contains(&addr) {
            lines.add(&[&"known-replica", name, &addr[0], &addr[1]]);
            written.push(addr);
        }
    }
    for &other in &master.sentinels {
        let [host, port] = sentinel.host_and_port(&sentinel[other].addr);
        lines.add(&[&"known-sentinel", name, &host, &port, &sentinel[other].name]);
    }
}
