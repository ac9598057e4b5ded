//! Sentinel: a server that holds no data, and watches those that do. Mirrors sentinel.c.
//!
//! It is the same loop, with another command table and one more job for the cron. On every tick,
//! `timer` visits each instance. It sends what is due and judges what has been heard, and never
//! waits: replies come later, to callbacks, which only take notes for the next tick.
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

/// A date or a length of time. Dates are by the wall clock, whose jumps are what TILT is for.
type Millis = i64;

/// Numbers the elections. Of two claims about a master, that of the later epoch wins.
type Epoch = i64;

/// C: server.c:200-202
fn mstime(server: &Server) -> Millis {
    server.net.el.clock().ustime().as_millis() as Millis
}

/// Takes up the state that the configuration holds. Nothing is connected until the first tick.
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
    for master in server.sentinel.master_ids() {
        event::monitor_event(server, master);
    }
    Ok(())
}
