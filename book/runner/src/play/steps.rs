//! Carries out a scenario's steps.

use server::{DiskCondition, ShutdownSignal};
use trace::Kind;

use super::outline::outline;
use super::peer::PeerSocket;
use super::scheduler::{Scheduler, Turn, Wait, Wakeup};
use super::{network, state};
use crate::scenario::{Action, ClientAction, Order, Peer, RouteAction, ScenarioError};
use crate::scenario::{ServerAction, ServerIndex};

fn record_action(who: &str, does: &str) {
    trace::emit(Kind::Action { who: who.to_string(), does: does.to_string(), bytes: None });
}

impl Scheduler {
    /// Takes the next step, and says so if a server must act on it.
    pub(super) fn take_step(&mut self) -> Result<Option<Turn>, ScenarioError> {
        let Some(step) = self.scenario.steps.get(self.next_step).cloned() else {
            self.outcome = Some(Ok(()));
            return Ok(None);
        };
        self.next_step += 1;
        self.perform(step.action).map_err(|message| self.error(message))
    }

    fn perform(&mut self, action: Action) -> Result<Option<Turn>, String> {
        match action {
            Action::Note(text) => trace::emit(Kind::Note { text }),
            Action::Begin => state::with(|state| state.mark_begin()),
            Action::Show(focus) => state::with(|state| state.focus = focus),
            Action::Wait(time) => self.wait_until = self.now + time,
            Action::Client(peer, action) => self.act_as_client(peer, &action)?,
            Action::Program(program, order) => self.give_order(program, order)?,
            Action::Route(from, to, action) => self.act_on_route(from, to, action),
            Action::Server(server, action) => {
                return Ok(self.act_on_server(server, action)?.map(|wakeup| (server, wakeup)));
            }
        }
        Ok(None)
    }

    fn name(&self, server: ServerIndex) -> String {
        match self.scenario.names_servers {
            true => self.scenario.servers[server].name.clone(),
            false => "the server".to_string(),
        }
    }

    /// The clients of a server that has exited can still look at what reached them.
    fn act_as_client(&mut self, peer: Peer, action: &ClientAction) -> Result<(), String> {
        use ClientAction::{Connect, Expect, ExpectClosed, ExpectNothing, HangUp, Read};
        let server = self.scenario.peer_servers[peer];
        let address = state::with(|state| {
            state.endpoints[peer].turn = state.next_turn();
            state.hosts[server].address
        });
        match (action, address) {
            (Connect, Some(address)) => self.peers.push(PeerSocket::connect(peer, address)?),
            (Expect(_) | ExpectNothing | ExpectClosed | Read(_) | HangUp(_), _) | (_, Some(_)) => {
                self.peers[peer].perform(action)?;
            }
            (_, None) => return Err(format!("{} has exited", self.name(server))),
        }
        Ok(())
    }

    fn give_order(&self, program: ServerIndex, order: Order) -> Result<(), String> {
        let name = self.name(program);
        if self.waits[program] == Wait::Down {
            return Err(format!("{name} has exited"));
        }
        let does = match &order {
            Order::Connect(server) => format!("connect to {}", self.name(*server)),
            Order::Command(argv) => format!("send {}", outline(argv)),
            Order::Disconnect => "disconnect".to_string(),
            Order::Free => "free its connection".to_string(),
        };
        record_action(&name, &format!("is told to {does}"));
        state::with(|state| state.hosts[program].orders.push_back(order));
        Ok(())
    }

    fn act_on_server(
        &mut self,
        server: ServerIndex,
        action: ServerAction,
    ) -> Result<Option<Wakeup>, String> {
        let name = self.name(server);
        let (is_up, is_frozen) = (self.waits[server] != Wait::Down, self.frozen[server]);
        match action {
            ServerAction::Disk(condition) => {
                let state = match condition {
                    DiskCondition::Slow => "slow",
                    DiskCondition::Full => "full",
                    _ => "in order",
                };
                record_action(&format!("{name}'s disk"), &format!("is {state} [scripted]"));
                state::with(|state| state.hosts[server].disk.condition = condition);
            }
            ServerAction::Start | ServerAction::Truncate(..) if is_up => {
                return Err(format!("{name} is running"));
            }
            ServerAction::Start => {
                record_action(&name, "is started");
                return Ok(Some(Wakeup::Start));
            }
            ServerAction::Truncate(file, count) => {
                state::with(|state| state.hosts[server].disk.truncate(&file, count))?;
                let does = format!("loses the last {count} bytes of {}", file.display());
                record_action(&format!("{name}'s disk"), &does);
            }
            _ if !is_up => return Err(format!("{name} has exited")),
            ServerAction::Kill => {
                record_action(&name, "is killed [scripted]");
                self.frozen[server] = false;
                return Ok(Some(Wakeup::Kill));
            }
            ServerAction::Thaw if !is_frozen => return Err(format!("{name} is not frozen")),
            ServerAction::Thaw => {
                record_action(&name, "is thawed [scripted]");
                self.frozen[server] = false;
            }
            _ if is_frozen => return Err(format!("{name} is frozen")),
            ServerAction::Freeze => {
                record_action(&name, "is frozen [scripted]");
                self.frozen[server] = true;
            }
            ServerAction::Signal(signal) => {
                let who = if signal == ShutdownSignal::Term { "SIGTERM" } else { "SIGINT" };
                let whose = if self.scenario.names_servers { name + "'s" } else { "the".into() };
                record_action(who, &format!("interrupts {whose} poll [scripted]"));
                return Ok(Some(Wakeup::Signal(signal)));
            }
        }
        Ok(None)
    }

    fn act_on_route(&self, from: ServerIndex, to: ServerIndex, action: RouteAction) {
        let (first, second) = (self.name(from), self.name(to));
        let does = match action {
            RouteAction::Cut => format!("is cut between {first} and {second}"),
            RouteAction::Mend => format!("is mended between {first} and {second}"),
            RouteAction::Carry(None) => format!("carries everything from {first} to {second}"),
            RouteAction::Carry(Some(count)) => {
                format!("will carry {count} more bytes from {first} to {second}")
            }
        };
        record_action("the network", &format!("{does} [scripted]"));
        network::change(from, to, action);
    }
}
