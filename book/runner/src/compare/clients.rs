//! A scenario's clients, against a server in another process. Nothing is scripted: a client that
//! stalls really stops reading, and its socket takes what the kernel lets it.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::time::Duration;

use hiredis::redisFormatCommandArgv;
use socket2::SockRef;

use super::process::Traced;
use crate::play::CHUNK;
use crate::scenario::{Action, ClientAction, Hangup, Scenario, ScenarioError, Step};

struct Client {
    socket: Option<TcpStream>,
    outbox: VecDeque<u8>,
    hangup: Option<Hangup>,
    /// How much more it will read.
    will_read: usize,
    inbox: Vec<u8>,
    saw_close: bool,
}

/// Returns strace's log, as it is before the clients go away.
pub(super) fn play(scenario: &Scenario, server: &mut Traced) -> Result<String, ScenarioError> {
    let (mut clients, address, name) = (Vec::new(), server.address, server.name.clone());
    let blame = |step: &Step, error: io::Error| {
        scenario.error_at(step.line, format!("with {name}: {}", anet::strerror(&error)))
    };
    for batch in scenario.steps.split_inclusive(|step| !step.joined_to_next) {
        let act = || {
            batch.iter().try_for_each(|step| {
                perform(&mut clients, step, address).map_err(|it| blame(step, it))
            })
        };
        server.while_stopped(act).map_err(|error| blame(&batch[0], error))??;
        settle(&mut clients, server).map_err(|error| blame(&batch[0], error))?;
    }
    Ok(server.log())
}

/// Lets both sides take turns until neither has anything left to move.
fn settle(clients: &mut [Client], server: &mut Traced) -> io::Result<()> {
    loop {
        let received: usize = clients.iter_mut().map(Client::receive).sum();
        if clients.iter().any(|client| !client.outbox.is_empty()) {
            server.while_stopped(|| clients.iter_mut().for_each(Client::flush))?;
        } else if received > 0 {
            server.wait_until_idle()?;
        } else {
            return Ok(());
        }
    }
}

fn perform(clients: &mut Vec<Client>, step: &Step, server: SocketAddr) -> io::Result<()> {
    let Action::Client(peer, action) = &step.action else { return Ok(()) };
    if *action == ClientAction::Connect {
        clients.push(Client::connect(server)?);
    }
    let client = &mut clients[*peer];
    match action {
        ClientAction::Command(argv) => client.outbox.extend(redisFormatCommandArgv(argv)),
        ClientAction::Send(bytes) => client.outbox.extend(bytes),
        ClientAction::Hangup(how) => client.hangup = Some(*how),
        ClientAction::Stall(_) => client.will_read = 0,
        ClientAction::Read(count) => client.will_read = count.unwrap_or(usize::MAX),
        ClientAction::Expect(bytes) if client.inbox.starts_with(bytes) => {
            drop(client.inbox.drain(..bytes.len()))
        }
        ClientAction::ExpectNothing if client.inbox.is_empty() && !client.saw_close => {}
        ClientAction::ExpectClosed if client.inbox.is_empty() && client.saw_close => {}
        ClientAction::Expect(_) | ClientAction::ExpectNothing | ClientAction::ExpectClosed => {
            let start = trace::escape_bytes(&client.inbox[..client.inbox.len().min(100)]);
            return Err(io::Error::other(format!(
                "this is not what happened; received \"{start}\""
            )));
        }
        ClientAction::Connect | ClientAction::Write(_) | ClientAction::FailRead(_) => {}
    }
    client.flush();
    Ok(())
}

impl Client {
    fn connect(server: SocketAddr) -> io::Result<Client> {
        let socket = TcpStream::connect_timeout(&server, Duration::from_secs(10))?;
        socket.set_nodelay(true)?;
        socket.set_nonblocking(true)?;
        let (outbox, inbox) = Default::default();
        Ok(Client {
            socket: Some(socket),
            outbox,
            hangup: None,
            will_read: usize::MAX,
            inbox,
            saw_close: false,
        })
    }

    /// Sends one chunk, and hangs up if that was asked for and nothing is left.
    fn flush(&mut self) {
        let Some(mut socket) = self.socket.as_ref() else { return };
        let chunk: Vec<u8> = self.outbox.iter().copied().take(CHUNK).collect();
        if !chunk.is_empty() {
            // An error means that the server has closed the connection.
            let count = socket.write(&chunk).unwrap_or(self.outbox.len());
            self.outbox.drain(..count);
        }
        match self.hangup.take_if(|_| self.outbox.is_empty()) {
            None => {}
            Some(Hangup::Shutdown) => drop(socket.shutdown(Shutdown::Write)),
            Some(Hangup::Close) => self.socket = None,
            Some(Hangup::Reset) => {
                let _ = SockRef::from(socket).set_linger(Some(Duration::ZERO));
                self.socket = None;
            }
        }
    }

    /// Takes what has arrived, and returns how much that was.
    fn receive(&mut self) -> usize {
        let Some(socket) = &self.socket else { return 0 };
        let before = self.inbox.len();
        let result = socket.take(self.will_read as u64).read_to_end(&mut self.inbox);
        let count = self.inbox.len() - before;
        self.saw_close |= result
            .map_or_else(|it| it.kind() != io::ErrorKind::WouldBlock, |_| count < self.will_read);
        self.will_read -= count;
        count
    }
}
