//! Builds a server, and gives its loop the three things that drive everything else: a timer, a
//! handler per listener, and a hook.

use std::sync::Arc;
use std::time::Duration;
use std::{error, fmt, io};

use ae::{ClientData, aeCreateEventLoop, aeCreateTimeEvent, aeSetBeforeSleepProc, handler};
use anet::strerror;
use networking::Networking;
use siphasher::sip::SipHasher13;

use crate::before_sleep::beforeSleep;
use crate::commands::populateCommandTable;
use crate::commands::stats::Stats;
use crate::config::Config;
use crate::cron::serverCron;
use crate::environment::Environment;
use crate::keyspace::db::Keyspace;
use crate::keyspace::expire::ExpireCycle;
use crate::process::debug::applyWatchdogPeriod;
use crate::process::listen::{self, Listeners};
use crate::process::log::Logger;
use crate::process::open_files::{CONFIG_FDSET_INCR, adjustOpenFilesLimit, fit_to_poller};
use crate::replication::{Replication, assume_role};
use crate::sentinel::sentinelIsRunning;
use crate::signals::{SignalHandler, setupSignalHandlers};
use crate::state::Server;

/// Why the server cannot start, in the words of its log.
#[derive(Debug)]
pub struct StartupError(pub(crate) String);

impl StartupError {
    pub(crate) fn event_loop(error: io::Error) -> Self {
        let cause = strerror(&error);
        StartupError(format!("Failed creating the event loop. Error message: '{cause}'"))
    }
}

impl fmt::Display for StartupError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl error::Error for StartupError {}

/// Makes a server that is listening, but serves nobody until its loop runs.
///
/// C: server.c:2448-2683
pub fn initServer(mut config: Config, env: Environment) -> Result<Server, StartupError> {
    let _call = trace::call!();
    if config.sentinel_mode && config.repl.master.is_some() {
        return Err(StartupError("A sentinel holds no data, so it can't have replicaof.".into()));
    }
    let log =
        Arc::new(if env.sandboxed { Logger::trace_only(&config) } else { Logger::new(&config) });
    let signals = SignalHandler::new(log.clone(), env.exit);

    config.port = env.port.unwrap_or(config.port);
    if env.sandboxed && !config.rdb.save_given {
        config.rdb.save.clear();
    }
    config.net.maxclients = fit_to_poller(config.net.maxclients, env.poller.as_ref(), &log);
    if !env.sandboxed {
        setupSignalHandlers(&signals)?;
        config.net.maxclients = adjustOpenFilesLimit(config.net.maxclients, &log)?;
    }

    let setsize = config.net.maxclients + CONFIG_FDSET_INCR;
    let el = aeCreateEventLoop(env.poller, env.clock, setsize).map_err(StartupError::event_loop)?;
    let mut net = Networking::new(el, env.connection_type, log.clone());
    net.settings = config.net_settings();

    let listeners = Listeners::open(&mut net, &config, &log, env.sandboxed)?;
    let keyspace = Keyspace::new(config.databases, env.seed)?;
    // Clients see what is drawn, so a generator gets a hash of the seed and not the seed.
    let seed_for = |purpose| SipHasher13::new_with_key(&env.seed).hash(purpose);

    let mut server = Server {
        net,
        keyspace,
        commands: populateCommandTable(config.sentinel_mode),
        listeners,
        log,
        signals,
        stats: Stats::default(),
        expire_cycle: ExpireCycle::default(),
        timeouts: Default::default(),
        subscribers: Default::default(),
        monitors: Vec::new(),
        slowlog: Default::default(),
        scripting: Default::default(),
        dirty: 0,
        propagation: Default::default(),
        disk: env.disk,
        bio: Default::default(),
        children: Default::default(),
        loading: None,
        rdb: Default::default(),
        aof: Default::default(),
        repl: Replication::new(seed_for(b"history"), env.connection_type),
        random: fastrand::Rng::with_seed(seed_for(b"random")),
        call_depth: 0,
        pre_command_oom_state: false,
        hz: config.hz,
        cronloops: 0,
        run_id: String::new(),
        security_warning_time: 0,
        sandboxed: env.sandboxed,
        exit: env.exit,
        connect: env.connect,
        sentinel: Default::default(),
        config,
    };
    server.run_id = server.getRandomHexChars();
    if server.is_replica() {
        assume_role(&mut server);
    }
    server.rdb.lastsave = server.updateCachedTime().as_secs();

    let soon = Duration::from_millis(1);
    aeCreateTimeEvent(&mut server.net.el, soon, handler!(serverCron), ClientData::NONE, None);
    listen::create_accept_handlers(&mut server).map_err(StartupError::event_loop)?;
    aeSetBeforeSleepProc(&mut server.net.el, Some(beforeSleep));

    applyWatchdogPeriod(&mut server).map_err(StartupError)?;
    if server.config.sentinel_mode {
        sentinelIsRunning(&mut server)?;
    }
    Ok(server)
}
