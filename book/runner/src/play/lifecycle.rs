//! One server, from its start to its exit, as often as the scenario starts it.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use ae::aeMain;
use networking::CT_SOCKET;
use server::{Environment, Server, initServer, loadDataFromDisk};
use trace::Kind;

use super::baton::Seat;
use super::director::{Cue, Rest};
use super::poller::{ScriptedPoller, SignalSlot};
use super::{Options, disk, faults, ledger, network, program, timers};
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
    seat: Seat,
) -> Option<Result<(), ScenarioError>> {
    let seat = Rc::new(seat);
    // By descriptor. The debugger's scripts read them from this frame.
    let names: Rc<RefCell<Vec<String>>> = Rc::default();
    let start_trace = || {
        let names = names.clone();
        trace::start(move |event| ledger::record(event, &mut names.borrow_mut()));
    };

    start_trace();
    while seat.rest(Rest::Down) == Cue::Start {
        // A new process counts its iterations from one.
        start_trace();
        match panic::catch_unwind(AssertUnwindSafe(|| live(scenario, options, &seat))) {
            Ok(Ok(())) => unreachable!("the server never calls aeStop"),
            Ok(Err(cause)) => seat.fail(cause),
            Err(thrown) => match *thrown.downcast().unwrap_or_else(|it| panic::resume_unwind(it)) {
                End::Scenario => break,
                End::Server => ledger::with(|ledger| ledger.server_is_gone()),
            },
        }
    }
    trace::stop();
    seat.outcome()
}

fn live(scenario: &Scenario, options: &Options, seat: &Rc<Seat>) -> Result<(), String> {
    let (spec, signals) = (&scenario.servers[seat.index], SignalSlot::default());
    let real_poller = options.poller.unwrap_or(spec.config.poller()).create();
    let real_poller = real_poller.map_err(|error| anet::strerror(&error))?;
    let poller = Box::new(ScriptedPoller::new(real_poller, seat.clone(), signals.clone()));
    if spec.is_program {
        return program::run(poller, seat.clock.clone()).map_err(|error| anet::strerror(&error));
    }

    let mut server = create(scenario, options, seat, poller)?;
    signals.get_or_init(|| server.signal_handler());
    ledger::with(|ledger| ledger.host().address = server.local_addr());
    if seat.index == 0 {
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
    seat: &Seat,
    poller: Box<ScriptedPoller>,
) -> Result<Server, String> {
    let spec = &scenario.servers[seat.index];
    let mut config = spec.config.clone();
    if let Some(reply_path) = options.reply_path {
        config.set_reply_path(reply_path);
    }
    // Without faults, even the function table is the real one.
    let sockets = if scenario.has_faults() { &faults::SCRIPTED } else { &CT_SOCKET };
    let (life, folder) = ledger::with(|ledger| (ledger.next_life(), ledger.host().disk.folder()));
    let environment = Environment::sandbox(poller, seat.clock.clone(), sockets, exit)
        .on_network(spec.port, network::connect, life)
        .on_disk(folder, disk::condition);
    initServer(config, environment).map_err(|error| error.to_string())
}
