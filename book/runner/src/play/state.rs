//! Collects the trace, and learns from it what each server has done with each connection.
//!
//! It is per thread because the scripted socket functions are plain `fn`s. No trace point may be
//! recorded from inside [`with`].

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::os::fd::RawFd;

use ae::{AE_NONE, AE_WRITABLE, Mask};
use trace::{Change, Event, Field, Kind, Outcome, Value};

use super::delivery::local_port;
use super::disk::Disk;
use super::names::{Ids, with_names};
use super::network::Network;
use super::report::Run;
use crate::scenario::{Focus, Order, Scenario, ScenarioError, ServerIndex, ServerSpec, WriteFault};

/// Far more than anybody reads, and few enough to fit in memory.
const MAX_EVENTS: usize = 1_000_000;

thread_local! {
    static LEDGER: RefCell<Ledger> = RefCell::default();
}

#[derive(Default)]
pub(super) struct Ledger {
    events: Vec<Event>,
    /// By event: whether the `show` that was in force asked for it.
    in_focus: Vec<bool>,
    begin: usize,
    pub(super) focus: Focus,
    pub(super) hosts: Vec<Host>,
    /// The server whose turn it is, or was last.
    pub(super) running: ServerIndex,
    /// The clients' come first, by peer. The ends of links follow.
    pub(super) accounts: Vec<Account>,
    /// The index of the account that has each descriptor.
    open: HashMap<RawFd, usize>,
    pub(super) network: Network,
    pub(super) ids: Ids,
    turns: usize,
    lives: u64,
    /// Long work has just stopped to give the loop a turn, and there has been no poll since.
    pub(super) command_paused: bool,
}

/// The machine that one server runs on.
pub(super) struct Host {
    pub(super) name: String,
    /// The made-up one, by which other servers know it.
    pub(super) port: u16,
    pub(super) disk: Disk,
    /// Where it really listens, while it is up.
    pub(super) address: Option<SocketAddr>,
    pub(super) listener: Option<RawFd>,
    /// Accounts that have connected, in the order in which `accept` will return them.
    pub(super) unaccepted: VecDeque<usize>,
    pub(super) registered: HashMap<RawFd, Mask>,
    /// What a program has been told, and has yet to do.
    pub(super) orders: VecDeque<Order>,
}

/// A server's end of one connection.
#[derive(Clone, Default)]
pub(super) struct Account {
    pub(super) name: String,
    pub(super) server: ServerIndex,
    /// That of the end that connected.
    pub(super) address: Option<SocketAddr>,
    pub(super) is_outgoing: bool,
    pub(super) client: Option<u64>,
    pub(super) state: State,
    /// When the other end last acted, which is its place in `fired`.
    pub(super) turn: usize,
    /// Sent by a client, and not yet read by the server.
    pub(super) unread: usize,
    pub(super) server_wrote: usize,
    pub(super) hung_up: bool,
    /// How much more a stalled client's socket takes.
    pub(super) room: Option<usize>,
    pub(super) write_faults: VecDeque<WriteFault>,
    pub(super) read_faults: VecDeque<i32>,
}

impl Account {
    pub(super) fn new(name: &str, server: ServerIndex) -> Self {
        Account { name: name.to_string(), server, ..Account::default() }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Unaccepted,
    Open(RawFd),
    Closed,
}

pub(super) fn with<T>(work: impl FnOnce(&mut Ledger) -> T) -> T {
    trace::muted(|| LEDGER.with_borrow_mut(work))
}

pub(super) fn open(scenario: &Scenario) -> io::Result<()> {
    let host = |ServerSpec { name, port, .. }: &ServerSpec| {
        let (name, port, disk) = (name.clone(), *port, Disk::new()?);
        let (address, listener, unaccepted, registered, orders) = Default::default();
        Ok(Host { name, port, disk, address, listener, unaccepted, registered, orders })
    };
    let hosts = scenario.servers.iter().map(host).collect::<io::Result<Vec<_>>>()?;
    let peers = scenario.peers.iter().zip(&scenario.peer_servers);
    let accounts = peers.map(|(name, &server)| Account::new(name, server)).collect();
    let focus = Focus { servers: (0..hosts.len()).collect(), links: true };
    set(Ledger { hosts, accounts, focus, ..Ledger::default() });
    Ok(())
}

pub(super) fn take() -> Ledger {
    LEDGER.take()
}

pub(super) fn set(ledger: Ledger) {
    LEDGER.set(ledger);
}

/// The trace's sink. It also keeps `names`, which is by descriptor, up to date.
pub(super) fn record(mut event: Event, names: &mut Vec<String>) {
    with(|ledger| {
        if ledger.running_host().is_none() {
            return;
        }
        let first_new = ledger.events.len();
        match &mut event.kind {
            Kind::Syscall { name, args, result: Outcome::Ok(result), .. } => {
                ledger.note_syscall(name, args, result);
            }
            Kind::Change(Change::ClientCreated { client, fd }) => ledger.note_client(*client, *fd),
            Kind::Call { function: "processEventsWhileBlocked", .. } => {
                ledger.command_paused = true
            }
            Kind::Log { message } => {
                let learnt = ledger.ids.learn(&ledger.hosts[ledger.running].name, message);
                match learnt {
                    Some((id, name)) => ledger.name(Value::Word(id), name),
                    None => *message = with_names(ledger, message),
                }
            }
            _ => {}
        }
        ledger.push(event);
        for event in &ledger.events[first_new..] {
            if let Kind::Name { subject: Value::Fd(fd), name } = &event.kind {
                names.resize(names.len().max(*fd as usize + 1), String::new());
                names[*fd as usize] = name.clone();
            }
        }
    });
}

impl Ledger {
    pub(super) fn into_run(self, outcome: Result<(), ScenarioError>) -> Run {
        Run { events: self.events, in_focus: self.in_focus, begin: self.begin, outcome }
    }

    pub(super) fn is_full(&self) -> bool {
        self.events.len() >= MAX_EVENTS
    }

    pub(super) fn mark_begin(&mut self) {
        self.begin = self.events.len();
    }

    pub(super) fn running_host(&mut self) -> Option<&mut Host> {
        self.hosts.get_mut(self.running)
    }

    /// The running server's.
    pub(super) fn host(&mut self) -> &mut Host {
        &mut self.hosts[self.running]
    }

    pub(super) fn next_turn(&mut self) -> usize {
        self.turns += 1;
        self.turns
    }

    /// Numbers the starts of all servers, from zero.
    pub(super) fn next_life(&mut self) -> u64 {
        self.lives += 1;
        self.lives - 1
    }

    pub(super) fn account_of(&mut self, fd: RawFd) -> Option<&mut Account> {
        Some(&mut self.accounts[*self.open.get(&fd)?])
    }

    pub(super) fn open_accounts(&self) -> impl Iterator<Item = (RawFd, &Account)> {
        self.open.iter().map(|(&fd, &index)| (fd, &self.accounts[index]))
    }

    /// The directions in which a descriptor may fire.
    pub(super) fn interest(&self, server: ServerIndex, fd: RawFd) -> Mask {
        let registered = self.hosts[server].registered.get(&fd).copied().unwrap_or(AE_NONE);
        let is_full = self.open.get(&fd).is_some_and(|&it| self.accounts[it].room == Some(0));
        if is_full { registered - AE_WRITABLE } else { registered }
    }

    /// The listener takes the turn of the first connection that waits for it.
    pub(super) fn turn_of(&self, fd: RawFd) -> usize {
        let account = self.open.get(&fd).or(self.hosts[self.running].unaccepted.front());
        account.map_or(0, |&index| self.accounts[index].turn)
    }

    /// Someone has connected to the account's server, from `address`.
    pub(super) fn connected(&mut self, index: usize, address: SocketAddr) {
        self.hosts[self.accounts[index].server].unaccepted.push_back(index);
        self.set_address(index, address);
    }

    /// The account's server has connected to another, from `address`.
    pub(super) fn dialled(&mut self, index: usize, fd: RawFd, address: SocketAddr) {
        self.accounts[index].is_outgoing = true;
        self.set_address(index, address);
        self.set_open(index, fd);
    }

    /// A socket that was dropped leaves nothing in the trace, so the kernel is asked.
    pub(super) fn find_closed_links(&mut self) {
        let is_gone = |&(fd, account): &(RawFd, &Account)| {
            let port = account.address.map(|address| address.port());
            account.is_outgoing && account.server == self.running && local_port(fd) != port
        };
        let gone: Vec<RawFd> = self.open_accounts().filter(is_gone).map(|(fd, _)| fd).collect();
        gone.into_iter().for_each(|fd| self.set_closed(fd));
    }

    /// The running server's process has ended, and the kernel has closed what it had open.
    pub(super) fn server_is_gone(&mut self) {
        let (server, host) = (self.running, self.host());
        (host.address, host.listener, host.unaccepted, host.registered) = Default::default();
        host.orders.clear();
        self.open.retain(|_, &mut index| self.accounts[index].server != server);
        for account in &mut self.accounts {
            if account.server == server && account.address.is_some() {
                (account.state, account.client) = (State::Closed, None);
            }
        }
    }

    fn set_address(&mut self, index: usize, address: SocketAddr) {
        self.accounts[index].address = Some(address);
        self.name(Value::Address(address), format!("127.0.0.1:<{}>", self.accounts[index].name));
    }

    fn set_open(&mut self, index: usize, fd: RawFd) {
        self.set_closed(fd);
        self.open.insert(fd, index);
        self.accounts[index].state = State::Open(fd);
    }

    fn set_closed(&mut self, fd: RawFd) {
        if let Some(index) = self.open.remove(&fd) {
            self.accounts[index].state = State::Closed;
        }
    }

    fn name(&mut self, subject: Value, name: String) {
        self.push(Event::new(0, Kind::Name { subject, name }));
    }

    fn push(&mut self, event: Event) {
        let Focus { servers, links } = &self.focus;
        let in_focus = match &event.kind {
            Kind::Link { from, to, .. } => {
                *links || servers.iter().any(|&it| [from, to].contains(&&self.hosts[it].name))
            }
            _ => servers.contains(&self.running),
        };
        if !self.is_full() {
            self.events.push(event);
            self.in_focus.push(in_focus);
        }
    }

    fn note_syscall(&mut self, call: &str, arguments: &[Field], result: &Value) {
        match (call, arguments.first().map(|field| &field.value), result) {
            ("read", Some(&Value::Fd(fd)), &Value::Int(count)) => {
                if let Some(account) = self.account_of(fd) {
                    account.unread = account.unread.saturating_sub(count as usize);
                }
            }
            ("write" | "writev", Some(&Value::Fd(fd)), &Value::Int(count)) => {
                if let Some(account) = self.account_of(fd) {
                    account.server_wrote += count as usize;
                }
            }
            ("close", Some(&Value::Fd(fd)), _) => self.set_closed(fd),
            ("socket", _, &Value::Fd(fd)) => {
                self.host().listener = Some(fd);
                self.name(result.clone(), "listener".to_string());
            }
            ("accept" | "accept4", _, &Value::Fd(fd)) => {
                if let Some(index) = self.host().unaccepted.pop_front() {
                    self.set_open(index, fd);
                    self.name(result.clone(), self.accounts[index].name.clone());
                }
            }
            ("open", Some(Value::Word(path)), &Value::Fd(fd)) => {
                self.set_closed(fd);
                self.name(result.clone(), path.rsplit('/').next().unwrap_or(path).to_string());
            }
            ("getsockname", Some(&Value::Fd(fd)), _)
                if !self.account_of(fd).is_some_and(|it| it.is_outgoing) =>
            {
                self.name(result.clone(), "127.0.0.1:<listener>".to_string());
            }
            _ => {}
        }
    }

    fn note_client(&mut self, client: u64, fd: RawFd) {
        if let Some(account) = self.account_of(fd) {
            account.client = Some(client);
            let name = account.name.clone();
            self.name(Value::Client(client), name);
        }
    }
}
