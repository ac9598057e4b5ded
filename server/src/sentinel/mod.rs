//! Sentinel: a server that holds no data. It monitors masters and their replicas, and promotes a
//! replica when a master fails. Mirrors sentinel.c.
//!
//! A sentinel runs the same event loop, with a different command table and one more job in
//! `serverCron`. On every tick of that timer, `timer` visits each instance (a master, a replica or
//! another sentinel), sends the commands that are due, and acts on the replies so far. It never
//! waits for a reply: replies go to callbacks later, which record them for the next tick.
//!
//! | Question | Module |
//! |---|---|
//! | Is there a connection? | `link` |
//! | What is due to be asked? | `ping` |
//! | Who else is there? | `info` for replicas, `hello` for sentinels |
//! | Is it down, and do others agree? | `down` |
//! | Who may act? | `election` |
//! | Which replica, and what then? | `select`, `failover`, `reconf` |

mod addr;
pub(crate) mod commands;
mod config;
mod down;
mod election;
mod event;
mod failover;
mod hello;
mod info;
mod instance;
mod link;
mod master;
mod options;
mod periods;
mod ping;
mod reconf;
mod rewrite;
mod scripts;
mod select;
mod state;
mod timer;

use networking::serverLog;

use crate::init::StartupError;
use crate::state::Server;
pub(crate) use config::{REDIS_SENTINEL_PORT, check_config, queue_for_sandbox};
pub(crate) use state::Sentinel;
pub(crate) use timer::sentinelTimer;

/// A timestamp or a duration, in milliseconds. Timestamps come from the wall clock, which can jump.
/// TILT mode (see `sentinelCheckTiltCondition`) guards against that.
type Millis = i64;

/// An election's number. If two sentinels disagree on a master's address, the later epoch wins.
type Epoch = i64;

/// The wall-clock time, in milliseconds since 1970.
///
/// C: server.c:200-202
fn mstime(server: &Server) -> Millis {
    server.net.el.clock().ustime().as_millis() as Millis
}

/// Loads the sentinel's state from its configuration, and generates its id if it has none.
///
/// No connection is opened until the first tick.
///
/// C: sentinel.c:527-548
pub(crate) fn sentinelIsRunning(server: &mut Server) -> Result<(), StartupError> {
    let _call = trace::call!();
    let loaded = config::loadSentinelConfigFromQueue(&server.config, mstime(server));
    server.sentinel = loaded.map_err(|error| StartupError(error.to_string()))?;
    if server.sentinel.myid.is_empty() {
        server.sentinel.myid = server.getRandomHexChars();
        rewrite::sentinelFlushConfig(server);
    }
    serverLog!(server.log, Warning, "Sentinel ID is {}", server.sentinel.myid);
    trace::notice(trace::Notice::SentinelId(&server.sentinel.myid));
    for master in server.sentinel.master_ids() {
        event::monitor_event(server, master);
    }
    Ok(())
}
