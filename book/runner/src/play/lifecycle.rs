//! One server, from its start to its exit, as often as the scenario starts it.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use ae::aeMain;
use networking::CT_SOCKET;
use server::{Environment, Server, initServer, loadDataFromDisk};
use trace::Kind;

use super::poller::{ScriptedPoller, SignalSlot};
use super::scheduler::{Wait, Wakeup};
use super::server_thread::ServerThread;
use super::{Options, disk, faults, network, observe, program, state, timers};
use crate::scenario::{Scenario, ScenarioError};

/// Why the loop was left. A server's loop never returns, so this is thrown through it.
pub(super) enum End {
    Scenario,
    Server,
}

pub(super) fn end(why: End) -> ! {
    panic::resume_unwind(Box::new(why))
}

fn exit(status: i32) -> ! {
    trace::fact!("the process exits", status = i64::from(status));
    end(End::Server)
}

/// Returns the scenario's outcome on the first server's thread, and nothing on the others.
pub(super) fn play(
    scenario: &Scenario,
    options: &Options,
    thread: ServerThread,
) -> Option<Result<(), ScenarioError>> {
    let thread = Rc::new(thread);
    // By descriptor. The debugger's scripts read them from this frame.
    let names: Rc<RefCell<Vec<String>>> = Rc::default();
    let start_trace = || {
        let names = names.clone();
        trace::start(move |event| observe::event(event, &mut names.borrow_mut()));
        trace::on_notice(observe::notice);
    };

    start_trace();
    while thread.wait(Wait::Down) == Wakeup::Start {
        // A new process counts its iterations from one.
        start_trace();
        match panic::catch_unwind(AssertUnwindSafe(|| run_server(scenario, options, &thread))) {
            Ok(Ok(())) => unreachable!("the server never calls aeStop"),
            Ok(Err(cause)) => thread.fail(cause),
            Err(thrown) => match *thrown.downcast().unwrap_or_else(|it| panic::resume_unwind(it)) {
                End::Scenario => break,
                End::Server => state::with(|state| state.server_is_gone()),
            },
        }
    }
    trace::stop();
    thread.outcome()
}

fn run_server(
    scenario: &Scenario,
    options: &Options,
    thread: &Rc<ServerThread>,
) -> Result<(), String> {
    let (spec, signals) = (&scenario.servers[thread.index], SignalSlot::default());
    let real_poller = options.poller.unwrap_or(spec.config.poller()).create();
    let real_poller = real_poller.map_err(|error| anet::strerror(&error))?;
    let poller = Box::new(ScriptedPoller::new(real_poller, thread.clone(), signals.clone()));
    if spec.is_program {
        return program::run(poller, thread.clock.clone()).map_err(|error| anet::strerror(&error));
    }

    let mut server = create(scenario, options, thread, poller)?;
    signals.get_or_init(|| server.signal_handler());
    state::with(|state| state.host().address = server.local_addr());
    if thread.index == 0 {
        timers::create(&mut server, &scenario.timers);
    }
    if let Err(error) = loadDataFromDisk(&mut server) {
        trace::emit(Kind::Log { message: error.to_string() });
        exit(1);
    }
    aeMain(&mut server);
    Ok(())
}

fn create(
    scenario: &Scenario,
    options: &Options,
    thread: &ServerThread,
    poller: Box<ScriptedPoller>,
) -> Result<Server, String> {
    let spec = &scenario.servers[thread.index];
    let mut config = spec.config.clone();
    if let Some(reply_path) = options.reply_path {
        config.set_reply_path(reply_path);
    }
    // Without faults, even the function table is the real one.
    let sockets = if scenario.has_faults() { &faults::SCRIPTED } else { &CT_SOCKET };
    let (start_number, folder) =
        state::with(|state| (state.next_start(), state.host().disk.folder()));
    let environment = Environment::sandbox(poller, thread.clock.clone(), sockets, exit)
        .on_network(spec.port, network::connect, start_number)
        .on_disk(folder, disk::condition);
    initServer(config, environment).map_err(|error| error.to_string())
}
