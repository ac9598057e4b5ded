//! A scenario's clients, against a server in another process. Nothing is scripted: a client that
//! stalls really stops reading, and its socket takes what the kernel lets it.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::time::Duration;

use hiredis::redisFormatCommandArgv;
use socket2::SockRef;

use crate::play::CHUNK;
use crate::scenario::{Action, ClientAction, Hangup, Step};

struct Client {
    socket: Option<TcpStream>,
    outbox: VecDeque<u8>,
    hangup: Option<Hangup>,
    /// How much more it will read.
    will_read: usize,
    inbox: Vec<u8>,
    saw_close: bool,
}

/// Those that have connected so far, in the order of the scenario's `peers`.
pub(crate) struct Clients {
    server: SocketAddr,
    clients: Vec<Client>,
}

impl Clients {
    pub(crate) fn new(server: SocketAddr) -> Clients {
        Clients { server, clients: Vec::new() }
    }

    /// Takes one step, without waiting for the server. An `expect` that is not met is an error, and
    /// changes nothing, so it can be tried again.
    pub(crate) fn perform(&mut self, step: &Step) -> io::Result<()> {
        let Action::Client(peer, action) = &step.action else { return Ok(()) };
        if *action == ClientAction::Connect {
            self.clients.push(Client::connect(self.server)?);
        }
        let client = &mut self.clients[*peer];
        match action {
            ClientAction::Command(argv) => client.outbox.extend(redisFormatCommandArgv(argv)),
            ClientAction::Send(bytes) => client.outbox.extend(bytes),
            ClientAction::HangUp(how) => client.hangup = Some(*how),
            ClientAction::Stall(_) => client.will_read = 0,
            ClientAction::Read(count) => client.will_read = count.unwrap_or(usize::MAX),
            ClientAction::Expect(bytes) if client.inbox.starts_with(bytes) => {
                drop(client.inbox.drain(..bytes.len()))
            }
            ClientAction::ExpectNothing if client.inbox.is_empty() && !client.saw_close => {}
            ClientAction::ExpectClosed if client.inbox.is_empty() && client.saw_close => {}
            ClientAction::Expect(_) | ClientAction::ExpectNothing | ClientAction::ExpectClosed => {
                let start = trace::readable(trace::clip(&client.inbox, 100));
                return Err(io::Error::other(format!(
                    "this is not what happened; received \"{start}\""
                )));
            }
            ClientAction::Connect | ClientAction::Write(_) | ClientAction::FailRead(_) => {}
        }
        client.flush();
        Ok(())
    }

    /// How many bytes they have yet to send.
    pub(crate) fn unsent(&self) -> usize {
        self.clients.iter().map(|client| client.outbox.len()).sum()
    }

    /// Lets each send one more chunk.
    pub(crate) fn flush(&mut self) {
        self.clients.iter_mut().for_each(Client::flush);
    }

    /// Lets each take what has arrived, and returns how much that was in all.
    pub(crate) fn receive(&mut self) -> usize {
        self.clients.iter_mut().map(Client::receive).sum()
    }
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
