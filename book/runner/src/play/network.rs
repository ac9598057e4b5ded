//! The network between a scenario's servers. It knows their made-up ports, and leads nowhere else.

use std::collections::{HashMap, HashSet};
use std::os::fd::{AsRawFd, OwnedFd};
use std::{io, mem};

use trace::{Kind, Origin, Value};

use super::link::Link;
use super::state::{self, RunState};
use crate::scenario::{RouteAction, ServerIndex};

/// Each takes four descriptors, and select must be able to watch them all.
const MAX_LINKS: usize = 160;

/// From one server to another.
pub(super) type Route = (ServerIndex, ServerIndex);

#[derive(Default)]
pub(super) struct Network {
    links: Vec<Link>,
    /// Holds both directions.
    cut: HashSet<Route>,
    /// How many more bytes get through, where that is limited.
    allowances: HashMap<Route, usize>,
}

/// What a sandboxed server calls in place of `anetTcpNonBlockConnect`.
pub(super) fn connect(host: &str, port: u16) -> io::Result<OwnedFd> {
    let address = anet::anetFormatAddr(host, port);
    match state::with(|state| open_link(state, host, port)) {
        Ok((fd, name)) => {
            trace::emit(Kind::Name { subject: Value::Fd(fd.as_raw_fd()), name });
            let result: io::Result<()> = Err(io::Error::from_raw_os_error(libc::EINPROGRESS));
            trace::syscall!(Origin::Scripted, connect(fd, address) = result);
            Ok(fd)
        }
        refused => {
            let result = refused.map(|(fd, _)| fd);
            trace::syscall!(Origin::Scripted, connect(address) = result);
            result
        }
    }
}

/// The running server's end of a new link, and its name.
fn open_link(state: &mut RunState, host: &str, port: u16) -> io::Result<(OwnedFd, String)> {
    let is_local = matches!(host, "127.0.0.1" | "localhost");
    let found = state.hosts.iter().position(|server| is_local && server.port == port);
    let refused = || io::Error::from_raw_os_error(libc::ECONNREFUSED);
    let route = (state.running, found.ok_or_else(refused)?);
    if state.network.cut.contains(&route) {
        return Err(io::Error::from_raw_os_error(libc::ENETUNREACH));
    }
    let address = state.hosts[route.1].address.ok_or_else(refused)?;
    if state.network.links.len() == MAX_LINKS {
        return Err(io::Error::from_raw_os_error(libc::EMFILE));
    }

    state.find_closed_links();
    let on_same_route =
        state.network.links.iter().filter(|it| it.route == route && it.is_open(state));
    let taken: Vec<usize> = on_same_route.map(|link| link.number).collect();
    let number = (1..).find(|number| !taken.contains(number)).unwrap_or_default();
    let (link, fd, name) = Link::open(state, route, address, number)?;
    state.network.links.push(link);
    Ok((fd, name))
}

pub(super) fn change(from: ServerIndex, to: ServerIndex, action: RouteAction) {
    state::with(|RunState { network, .. }| {
        let both = [(from, to), (to, from)];
        match action {
            RouteAction::Cut => {
                network.cut.extend(both);
                network.links.iter_mut().filter(|it| both.contains(&it.route)).for_each(Link::cut);
            }
            RouteAction::Mend => {
                network.cut.retain(|route| !both.contains(route));
                network.allowances.retain(|route, _| !both.contains(route));
            }
            RouteAction::Carry(None) => drop(network.allowances.remove(&(from, to))),
            RouteAction::Carry(Some(count)) => drop(network.allowances.insert((from, to), count)),
        }
    });
}

/// Moves what the servers have written to each other, as far as it may go.
pub(super) fn relay() -> io::Result<()> {
    let mut events = Vec::new();
    let result = state::with(|state| {
        state.find_closed_links();
        let mut network = mem::take(&mut state.network);
        let Network { links, allowances, .. } = &mut network;
        let result =
            links.iter_mut().try_for_each(|link| link.relay(state, allowances, &mut events));
        links.retain(|link| !link.is_finished(state));
        state.network = network;
        result
    });
    events.into_iter().for_each(trace::emit);
    result
}
