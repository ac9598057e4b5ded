//! A connection between two servers. It is made of two real ones, with the runner in the middle, so
//! that the trace can show what passes and a scenario can hold it back.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsRawFd, OwnedFd};

use trace::{Bytes, Kind};

use super::delivery::{PATIENCE, bytes_unread, is_readable, until};
use super::ledger::{Account, Ledger, State};
use super::network::Route;
use super::outline::outline_stream;
use super::peer::CHUNK;

pub(super) struct Link {
    /// From the server that connected.
    pub(super) route: Route,
    /// Tells it from others on the same route. Counted from 1.
    pub(super) number: usize,
    /// In the order of `route`.
    ends: [End; 2],
    announced: bool,
    is_cut: bool,
}

/// The runner's socket that faces one of the servers.
struct End {
    account: usize,
    socket: TcpStream,
    /// How much has been taken from the socket.
    fetched: usize,
    /// Written by this server, and still on its way.
    held: Vec<u8>,
    /// This server has been sent the end of the stream.
    told_of_close: bool,
}

impl End {
    fn new(account: usize, socket: TcpStream) -> io::Result<End> {
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        Ok(End { account, socket, fetched: 0, held: Vec::new(), told_of_close: false })
    }

    fn fetch(&mut self, account: &Account) -> io::Result<()> {
        let count = account.server_wrote - self.fetched;
        self.fetched = account.server_wrote;
        let result = (&self.socket).take(count as u64).read_to_end(&mut self.held);
        // Closing with input unread resets the connection.
        if account.state == State::Closed { Ok(()) } else { result.map(drop) }
    }
}

/// Both ends of a new loopback connection.
fn socket_pair() -> io::Result<(TcpStream, TcpStream)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let near = TcpStream::connect(listener.local_addr()?)?;
    loop {
        let (far, address) = listener.accept()?;
        if address == near.local_addr()? {
            return Ok((near, far));
        }
    }
}

impl Link {
    /// Also returns the socket for the server that connects, and its name there.
    pub(super) fn open(
        ledger: &mut Ledger,
        route: Route,
        listener: SocketAddr,
        number: usize,
    ) -> io::Result<(Link, OwnedFd, String)> {
        let (theirs, near) = socket_pair()?;
        theirs.set_nonblocking(true)?;
        theirs.set_nodelay(true)?;
        let far = TcpStream::connect_timeout(&listener, PATIENCE)?;
        let (near_address, far_address) = (theirs.local_addr()?, far.local_addr()?);
        let first = ledger.accounts.len();
        let ends = [End::new(first, near)?, End::new(first + 1, far)?];

        let suffix = if number == 1 { String::new() } else { format!("#{number}") };
        let name = format!("to-{}{suffix}", ledger.hosts[route.1].name);
        let other_name = format!("from-{}{suffix}", ledger.hosts[route.0].name);
        for (name, server) in [(&name, route.0), (&other_name, route.1)] {
            let turn = ledger.next_turn();
            ledger.accounts.push(Account { turn, ..Account::new(name, server) });
        }
        ledger.dialled(first, theirs.as_raw_fd(), near_address);
        ledger.connected(first + 1, far_address);
        Ok((Link { route, number, ends, announced: false, is_cut: false }, theirs.into(), name))
    }

    /// Whether the server that connected still has it.
    pub(super) fn is_open(&self, ledger: &Ledger) -> bool {
        ledger.accounts[self.ends[0].account].state != State::Closed
    }

    pub(super) fn is_finished(&self, ledger: &Ledger) -> bool {
        self.ends.iter().all(|end| ledger.accounts[end.account].state == State::Closed)
    }

    /// What is on its way is lost, and both servers see the connection close.
    pub(super) fn cut(&mut self) {
        self.is_cut = true;
    }

    pub(super) fn relay(
        &mut self,
        ledger: &mut Ledger,
        allowances: &mut HashMap<Route, usize>,
        told: &mut Vec<Kind>,
    ) -> io::Result<()> {
        let (there, back) = (self.route, (self.route.1, self.route.0));
        if !std::mem::replace(&mut self.announced, true) {
            told.push(passage(ledger, there, "(connects)".to_string(), None));
        }
        for route in [there, back] {
            self.relay_first_to_second(ledger, route, allowances.get_mut(&route), told)?;
            self.ends.reverse();
        }
        Ok(())
    }

    fn relay_first_to_second(
        &mut self,
        ledger: &mut Ledger,
        route: Route,
        allowance: Option<&mut usize>,
        told: &mut Vec<Kind>,
    ) -> io::Result<()> {
        let [source, target] = &mut self.ends;
        source.fetch(&ledger.accounts[source.account])?;
        let receiver = ledger.accounts[target.account].state;
        if self.is_cut || receiver == State::Closed {
            source.held.clear();
        }
        let most = allowance.as_deref().map_or(CHUNK, |&left| left.min(CHUNK));
        let count = source.held.len().min(most);
        let has_ended = source.held.is_empty() && most > 0;
        let closes =
            self.is_cut || has_ended && ledger.accounts[source.account].state == State::Closed;

        // More is sent only once the last has been read, so that the kernel never decides the cuts.
        let State::Open(fd) = receiver else { return Ok(()) };
        if target.told_of_close || (count == 0 && !closes) || bytes_unread(fd)? > 0 {
            return Ok(());
        }
        ledger.accounts[target.account].turn = ledger.next_turn();
        if closes {
            target.told_of_close = true;
            told.extend((!self.is_cut).then(|| passage(ledger, route, "(closes)".into(), None)));
            target.socket.shutdown(Shutdown::Write)?;
            return until(|| is_readable(fd));
        }
        let bytes: Vec<u8> = source.held.drain(..count).collect();
        allowance.into_iter().for_each(|left| *left -= count);
        told.push(passage(
            ledger,
            route,
            outline_stream(&bytes, &ledger.ids),
            Some(Bytes::of(&bytes)),
        ));
        target.socket.write_all(&bytes)?;
        until(|| Ok(bytes_unread(fd)? >= count))
    }
}

fn passage(ledger: &Ledger, (from, to): Route, what: String, bytes: Option<Bytes>) -> Kind {
    let (from, to) = (ledger.hosts[from].name.clone(), ledger.hosts[to].name.clone());
    Kind::Link { from, to, what, bytes }
}
