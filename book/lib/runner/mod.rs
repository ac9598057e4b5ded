//! Plays a scenario against the real server, over real loopback sockets, on one thread.
//!
//! The server runs its own `aeMain`. The clients act at the one moment when it would be asleep:
//! inside the poll, where `director` has wrapped the real poller. `ledger` reads the trace to learn
//! what the server did, so that every byte has arrived before the next step is taken.

mod delivery;
mod director;
mod faults;
mod ledger;
mod peer;
mod poller;
mod report;
mod timers;

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use ae::{Clock, aeMain};
use networking::{CT_SOCKET, ReplyPath};
use server::{Environment, PollerKind, initServer};

use crate::scenario::{Scenario, ScenarioError};
use director::Director;
pub(crate) use peer::CHUNK;
use poller::ScriptedPoller;
pub use report::Run;

/// Choices that win over a scenario's own `config` lines.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The poller under the loop.
    pub poller: Option<PollerKind>,
    /// How replies are sent.
    pub reply_path: Option<ReplyPath>,
}

/// Why the loop was left. A server's loop never returns, so this is thrown through it.
enum End {
    ScriptDone,
    ServerExited,
    Failed(ScenarioError),
}

fn end(why: End) -> ! {
    panic::resume_unwind(Box::new(why))
}

fn exit(status: i32) -> ! {
    trace::fact!("the process exits", status = i64::from(status));
    end(End::ServerExited)
}

/// Plays the scenario to its end or to its first failure. It takes over this thread's trace.
pub fn run(scenario: &Scenario, options: &Options) -> Run {
    ledger::open(&scenario.peers);
    trace::start(ledger::record);
    let outcome = play(scenario, options);
    trace::stop();
    let (events, begin) = ledger::close();
    Run { events, begin, outcome }
}

fn play(scenario: &Scenario, options: &Options) -> Result<(), ScenarioError> {
    let failed = |cause: String| ScenarioError::new(scenario.name(), cause);
    let mut config = scenario.config.clone();
    if let Some(reply_path) = options.reply_path {
        config.set_reply_path(reply_path);
    }
    let real_poller = options.poller.unwrap_or(config.poller()).create();
    let real_poller = real_poller.map_err(|error| failed(anet::strerror(&error)))?;

    let clock = Clock::manual();
    let director = Rc::new(RefCell::new(None));
    let poller = Box::new(ScriptedPoller::new(real_poller, director.clone()));
    // Without faults, even the function table is the real one.
    let sockets = if scenario.has_faults() { &faults::SCRIPTED } else { &CT_SOCKET };
    let environment = Environment::sandbox(poller, clock.clone(), sockets, exit);

    let mut server = initServer(config, environment).map_err(|error| failed(error.to_string()))?;
    timers::create(&mut server, &scenario.timers);
    director.replace(Some(Director::new(scenario.clone(), &server, clock)));

    let Err(thrown) = panic::catch_unwind(AssertUnwindSafe(|| aeMain(&mut server))) else {
        unreachable!("the server never calls aeStop")
    };
    match *thrown.downcast().unwrap_or_else(|panic| panic::resume_unwind(panic)) {
        End::ScriptDone => Ok(()),
        End::Failed(error) => Err(error),
        End::ServerExited => {
            drop(server);
            director.take().map_or(Ok(()), Director::finish_without_server)
        }
    }
}
