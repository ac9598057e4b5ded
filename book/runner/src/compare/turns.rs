//! Plays a scenario so that the clients and the server take turns, which makes every run alike.

use std::io;

use super::process::{Traced, Tracer};
use crate::real::Clients;
use crate::scenario::{Scenario, ScenarioError, Step};

/// Returns the tracer's log, as it is before the clients go away.
pub(super) fn play(
    scenario: &Scenario,
    server: &mut Traced<impl Tracer>,
) -> Result<String, ScenarioError> {
    let (mut clients, name) = (Clients::new(server.address), server.name.clone());
    let blame = |step: &Step, error: io::Error| {
        scenario.error_at(step.line, format!("with {name}: {}", anet::strerror(&error)))
    };
    for batch in scenario.steps.split_inclusive(|step| !step.joined_to_next) {
        let act = || {
            batch.iter().try_for_each(|step| clients.perform(step).map_err(|it| blame(step, it)))
        };
        server.while_stopped(act).map_err(|error| blame(&batch[0], error))??;
        settle(&mut clients, server).map_err(|error| blame(&batch[0], error))?;
    }
    Ok(server.log())
}

/// Lets both sides take turns until neither has anything left to move.
fn settle(clients: &mut Clients, server: &mut Traced<impl Tracer>) -> io::Result<()> {
    loop {
        let received = clients.receive();
        if clients.unsent() > 0 {
            server.while_stopped(|| clients.flush())?;
        } else if received > 0 {
            server.wait_until_idle()?;
        } else {
            return Ok(());
        }
    }
}
