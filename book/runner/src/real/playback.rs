//! Plays a scenario one poll at a time, against a server that is held before each poll.
//!
//! Nothing here reads a clock. After a step, the server gets as many polls as it needs to read what
//! was sent, and an `expect` waits for polls rather than seconds.

use std::net::SocketAddr;

use hiredis::redisFormatCommandArgv;

use super::Clients;
use super::narration::narrate;
use crate::play::CHUNK;
use crate::scenario::{Action, ClientAction, Scenario, Step};

/// The least that Redis reads from a client in one iteration, if that much is there.
const PROTO_IOBUF_LEN: usize = 16 * 1024;

/// How many polls in a row may bring no byte before an `expect` fails. An idle server makes ten a
/// second.
const PATIENCE: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Playing,
    /// It has ended at this very poll, well or badly.
    JustEnded,
    /// The reader has let the server run on.
    EndedEarlier,
}

pub(super) struct Playback<'a> {
    scenario: &'a Scenario,
    server: SocketAddr,
    clients: Clients,
    /// Those not taken yet.
    steps: &'a [Step],
    /// How many more polls the server needs for what the clients have done.
    polls_needed: usize,
    /// How many polls in a row an `expect` has waited in vain.
    polls_waited: usize,
    /// Whether the server has had the idle poll that comes before steps that are taken together.
    has_rested: bool,
    progress: Progress,
}

impl<'a> Playback<'a> {
    pub(super) fn new(scenario: &'a Scenario, server: SocketAddr) -> Self {
        Playback {
            scenario,
            server,
            clients: Clients::new(server),
            steps: &scenario.steps,
            polls_needed: 0,
            polls_waited: 0,
            has_rested: false,
            progress: Progress::Playing,
        }
    }

    /// Lets the clients act, if it is their turn, and adds what they did to `text`.
    pub(super) fn at_poll(&mut self, text: &mut String) -> Progress {
        if self.clients.receive() > 0 {
            self.polls_waited = 0;
        }
        match self.progress {
            Progress::Playing => self.take_steps(text),
            Progress::JustEnded => {
                *text += &format!("The server runs on, at {}. Ctrl-C stops it.\n", self.server);
                self.progress = Progress::EndedEarlier;
            }
            Progress::EndedEarlier => {}
        }
        self.polls_needed = self.polls_needed.saturating_sub(1);
        self.progress
    }

    /// The server is about to exit, so there will be no further poll.
    pub(super) fn at_exit(&mut self, text: &mut String) -> Progress {
        if self.progress != Progress::Playing {
            return Progress::EndedEarlier;
        }
        self.end("The scenario is over: the server exits, which closes every connection.", text);
        self.progress
    }

    /// Goes on until the server has something to do, or a client has something to wait for.
    fn take_steps(&mut self, text: &mut String) {
        if self.polls_needed > 0 {
            return;
        }
        if self.clients.unsent() > 0 {
            self.polls_needed = polls_to_read(self.clients.unsent());
            return self.clients.flush();
        }
        // The server deals with all its clients in one iteration, but with one event of each.
        let mut needed_by_peer = vec![0; self.scenario.peers.len()];
        while let [step, rest @ ..] = self.steps {
            // epoll keeps what it last reported at the head of its list until a poll finds that idle.
            // Without such a poll, these events would not fire in the order of their steps.
            if step.joined_to_next && !self.has_rested {
                return self.has_rested = true;
            }
            self.has_rested = step.joined_to_next;
            match self.clients.perform(step) {
                Ok(()) => (self.steps, self.polls_waited) = (rest, 0),
                Err(_) if is_expectation(step) && self.polls_waited < PATIENCE => {
                    return self.polls_waited += 1;
                }
                Err(error) => {
                    let error = self.scenario.error_at(step.line, anet::strerror(&error));
                    return self.end(&format!("{error}\nThe scenario cannot go on."), text);
                }
            }
            text.extend(narrate(self.scenario, step).map(|line| line + "\n"));
            if let Action::Client(peer, action) = &step.action {
                needed_by_peer[*peer] += polls_for(action);
                self.polls_needed = self.polls_needed.max(needed_by_peer[*peer]);
            }
            if self.polls_needed > 0 && !step.joined_to_next {
                return;
            }
        }
        self.end("The scenario is over.", text);
    }

    fn end(&mut self, message: &str, text: &mut String) {
        *text += &format!("\n{message}\n");
        self.progress = Progress::JustEnded;
    }
}

fn is_expectation(step: &Step) -> bool {
    use ClientAction::{Expect, ExpectClosed};
    matches!(step.action, Action::Client(_, Expect(_) | ExpectClosed))
}

/// How many iterations the server takes, at most, to notice all of an action.
fn polls_for(action: &ClientAction) -> usize {
    match action {
        ClientAction::Connect | ClientAction::HangUp(_) => 1,
        ClientAction::Command(argv) => polls_to_read(redisFormatCommandArgv(argv).len()),
        ClientAction::Send(bytes) => polls_to_read(bytes.len()),
        _ => 0,
    }
}

/// For the first chunk of so many bytes, since a client sends no more at once.
fn polls_to_read(count: usize) -> usize {
    count.min(CHUNK).div_ceil(PROTO_IOBUF_LEN)
}
