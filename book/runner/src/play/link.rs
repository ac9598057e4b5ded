//! A connection between two servers. It is made of two real ones, with the runner in the middle, so
//! that the trace can show what passes and a scenario can hold it back.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsRawFd, OwnedFd};

use trace::{Bytes, Kind};

use super::delivery::{TIMEOUT, bytes_unread, is_readable, until};
use super::delivery::{widen_receive_buffer, widen_send_buffer};
use super::host::{Endpoint, Status};
use super::network::Route;
use super::outline::outline_stream;
use super::peer::CHUNK;
use super::state::RunState;

pub(super) struct Link {
    /// From the server that connected.
    pub(super) route: Route,
    /// Distinguishes the links on one route. Counted from 1.
    pub(super) number: usize,
    /// In the order of `route`.
    ends: [End; 2],
    announced: bool,
    is_cut: bool,
}

/// The runner's socket that faces one of the servers.
struct End {
    endpoint: usize,
    socket: TcpStream,
    /// How much has been taken from the socket.
    fetched: usize,
    /// Written by this server, and still on its way.
    held: Vec<u8>,
    /// This server has been sent the end of the stream.
    told_of_close: bool,
}

impl End {
    fn new(endpoint: usize, socket: TcpStream) -> io::Result<End> {
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(TIMEOUT))?;
        socket.set_write_timeout(Some(TIMEOUT))?;
        Ok(End { endpoint, socket, fetched: 0, held: Vec::new(), told_of_close: false })
    }

    fn fetch(&mut self, endpoint: &Endpoint) -> io::Result<()> {
        let count = endpoint.server_wrote - self.fetched;
        self.fetched = endpoint.server_wrote;
        let result = (&self.socket).take(count as u64).read_to_end(&mut self.held);
        // Closing with input unread resets the connection.
        if endpoint.status == Status::Closed { Ok(()) } else { result.map(drop) }
    }
}

/// Both ends of a new loopback connection.
fn socket_pair() -> io::Result<(TcpStream, TcpStream)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let near = TcpStream::connect(listener.local_addr()?)?;
    widen_receive_buffer(near.as_raw_fd());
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
        state: &mut RunState,
        route: Route,
        listener: SocketAddr,
        number: usize,
    ) -> io::Result<(Link, OwnedFd, String)> {
        let (theirs, near) = socket_pair()?;
        theirs.set_nonblocking(true)?;
        theirs.set_nodelay(true)?;
        widen_send_buffer(theirs.as_raw_fd());
        let far = TcpStream::connect_timeout(&listener, TIMEOUT)?;
        let (near_address, far_address) = (theirs.local_addr()?, far.local_addr()?);
        let first = state.endpoints.len();
        let ends = [End::new(first, near)?, End::new(first + 1, far)?];

        let suffix = if number == 1 { String::new() } else { format!("#{number}") };
        let name = format!("to-{}{suffix}", state.hosts[route.1].name);
        let other_name = format!("from-{}{suffix}", state.hosts[route.0].name);
        for (name, server) in [(&name, route.0), (&other_name, route.1)] {
            let turn = state.next_turn();
            state.endpoints.push(Endpoint { turn, ..Endpoint::new(name, server) });
        }
        state.connected_out(first, theirs.as_raw_fd(), near_address);
        state.connected(first + 1, far_address);
        Ok((Link { route, number, ends, announced: false, is_cut: false }, theirs.into(), name))
    }

    /// Whether the server that connected still has it.
    pub(super) fn is_open(&self, state: &RunState) -> bool {
        state.endpoints[self.ends[0].endpoint].status != Status::Closed
    }

    pub(super) fn is_finished(&self, state: &RunState) -> bool {
        self.ends.iter().all(|end| state.endpoints[end.endpoint].status == Status::Closed)
    }

    /// What is on its way is lost, and both servers see the connection close.
    pub(super) fn cut(&mut self) {
        self.is_cut = true;
    }

    pub(super) fn relay(
        &mut self,
        state: &mut RunState,
        allowances: &mut HashMap<Route, usize>,
        events: &mut Vec<Kind>,
    ) -> io::Result<()> {
        let (there, back) = (self.route, (self.route.1, self.route.0));
        if !std::mem::replace(&mut self.announced, true) {
            events.push(link_event(state, there, "(connects)".to_string(), None));
        }
        for route in [there, back] {
            self.relay_first_to_second(state, route, allowances.get_mut(&route), events)?;
            self.ends.reverse();
        }
        Ok(())
    }

    fn relay_first_to_second(
        &mut self,
        state: &mut RunState,
        route: Route,
        allowance: Option<&mut usize>,
        events: &mut Vec<Kind>,
    ) -> io::Result<()> {
        let [source, target] = &mut self.ends;
        source.fetch(&state.endpoints[source.endpoint])?;
        let receiver = state.endpoints[target.endpoint].status;
        if self.is_cut || receiver == Status::Closed {
            source.held.clear();
        }
        let most = allowance.as_deref().map_or(CHUNK, |&left| left.min(CHUNK));
        let count = source.held.len().min(most);
        let has_ended = source.held.is_empty() && most > 0;
        let closes =
            self.is_cut || has_ended && state.endpoints[source.endpoint].status == Status::Closed;

        // More is sent only once the last has been read, so that the kernel never decides the cuts.
        let Status::Open(fd) = receiver else { return Ok(()) };
        if target.told_of_close || (count == 0 && !closes) || bytes_unread(fd)? > 0 {
            return Ok(());
        }
        state.endpoints[target.endpoint].turn = state.next_turn();
        if closes {
            target.told_of_close = true;
            events
                .extend((!self.is_cut).then(|| link_event(state, route, "(closes)".into(), None)));
            target.socket.shutdown(Shutdown::Write)?;
            return until(|| is_readable(fd));
        }
        let bytes: Vec<u8> = source.held.drain(..count).collect();
        allowance.into_iter().for_each(|left| *left -= count);
        events.push(link_event(
            state,
            route,
            outline_stream(&bytes, &state.ids),
            Some(Bytes::of(&bytes)),
        ));
        target.socket.write_all(&bytes)?;
        until(|| Ok(bytes_unread(fd)? >= count))
    }
}

fn link_event(state: &RunState, (from, to): Route, what: String, bytes: Option<Bytes>) -> Kind {
    let (from, to) = (state.hosts[from].name.clone(), state.hosts[to].name.clone());
    Kind::Link { from, to, what, bytes }
}
