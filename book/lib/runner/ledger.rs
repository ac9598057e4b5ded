//! Collects the trace, and learns from it what the server has done with each client.
//!
//! It is per thread because the scripted socket functions are plain `fn`s. No trace point may be
//! reached from inside [`with`].

use std::cell::RefCell;
use std::collections::VecDeque;
use std::net::SocketAddr;
use std::os::fd::RawFd;

use trace::{Change, Event, Kind, Outcome, Value};

use crate::scenario::{Peer, WriteFault};

/// Far more than anybody reads, and few enough to fit in memory.
const MAX_EVENTS: usize = 1_000_000;

thread_local! {
    static LEDGER: RefCell<Ledger> = RefCell::default();
}

#[derive(Default)]
pub(super) struct Ledger {
    events: Vec<Event>,
    begin: usize,
    pub(super) listener: Option<RawFd>,
    /// Connected, in the order in which `accept` will return them.
    pub(super) unaccepted: VecDeque<Peer>,
    pub(super) accounts: Vec<Account>,
    /// A long command has just stopped to give the loop a turn, and there has been no poll since.
    pub(super) command_paused: bool,
}

/// The server's end of one client's connection.
#[derive(Clone, Default)]
pub(super) struct Account {
    pub(super) name: String,
    address: Option<SocketAddr>,
    client: Option<u64>,
    pub(super) state: State,
    /// When the client last acted, which is its place in `fired`.
    pub(super) turn: usize,
    /// Sent by the client, and not yet read by the server.
    pub(super) unread: usize,
    pub(super) server_wrote: usize,
    pub(super) hung_up: bool,
    /// How much more a stalled client's socket takes.
    pub(super) room: Option<usize>,
    pub(super) write_faults: VecDeque<WriteFault>,
    pub(super) read_faults: VecDeque<i32>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Unaccepted,
    Accepted(RawFd),
    Closed,
}

pub(super) fn with<T>(work: impl FnOnce(&mut Ledger) -> T) -> T {
    LEDGER.with_borrow_mut(work)
}

pub(super) fn open(names: &[String]) {
    let account = |name: &String| Account { name: name.clone(), ..Account::default() };
    LEDGER.set(Ledger { accounts: names.iter().map(account).collect(), ..Ledger::default() });
}

/// The events, and the index of the first after `begin`.
pub(super) fn close() -> (Vec<Event>, usize) {
    let ledger = LEDGER.take();
    (ledger.events, ledger.begin)
}

/// The trace's sink.
pub(super) fn record(mut event: Event) {
    with(|ledger| {
        match &mut event.kind {
            Kind::Syscall { name, args, result: Outcome::Ok(result), .. } => {
                ledger.note_syscall(name, args.first().map(|field| &field.value), result);
            }
            Kind::Change(Change::ClientCreated { client, fd }) => ledger.note_client(*client, *fd),
            Kind::Call { function: "processEventsWhileBlocked", .. } => {
                ledger.command_paused = true
            }
            Kind::Log { message } => *message = ledger.with_names(message),
            _ => {}
        }
        if !ledger.is_full() {
            ledger.events.push(event);
        }
    });
}

impl Ledger {
    pub(super) fn is_full(&self) -> bool {
        self.events.len() >= MAX_EVENTS
    }

    pub(super) fn mark_begin(&mut self) {
        self.begin = self.events.len();
    }

    pub(super) fn account_of(&mut self, fd: RawFd) -> Option<&mut Account> {
        self.accounts.iter_mut().find(|account| account.state == State::Accepted(fd))
    }

    /// The listener takes the turn of the first client that waits for it.
    pub(super) fn turn_of(&mut self, fd: RawFd) -> usize {
        let first_waiting = self.unaccepted.front().map_or(0, |&peer| self.accounts[peer].turn);
        self.account_of(fd).map_or(first_waiting, |account| account.turn)
    }

    pub(super) fn connected(&mut self, peer: Peer, address: SocketAddr) {
        self.unaccepted.push_back(peer);
        self.accounts[peer].address = Some(address);
        self.name(Value::Address(address), format!("127.0.0.1:<{}>", self.accounts[peer].name));
    }

    pub(super) fn close_all(&mut self) {
        self.unaccepted.clear();
        self.accounts.iter_mut().for_each(|account| account.state = State::Closed);
    }

    fn name(&mut self, subject: Value, name: String) {
        self.events.push(Event::new(0, Kind::Name { subject, name }));
    }

    fn note_syscall(&mut self, call: &str, first_argument: Option<&Value>, result: &Value) {
        let account = match first_argument {
            Some(Value::Fd(fd)) => self.account_of(*fd),
            _ => None,
        };
        match (call, result, account) {
            ("read", Value::Int(count), Some(account)) => account.unread -= *count as usize,
            ("write" | "writev", Value::Int(count), Some(it)) => it.server_wrote += *count as usize,
            ("close", _, Some(account)) => account.state = State::Closed,
            ("socket", Value::Fd(fd), _) => {
                self.listener = Some(*fd);
                self.name(result.clone(), "listener".to_string());
            }
            ("accept" | "accept4", Value::Fd(fd), _) => {
                if let Some(peer) = self.unaccepted.pop_front() {
                    self.accounts[peer].state = State::Accepted(*fd);
                    self.name(result.clone(), self.accounts[peer].name.clone());
                }
            }
            ("getsockname", Value::Address(_), _) => {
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

    /// A log line with names in place of what differs from run to run: a client's description,
    /// which runs from `id=` to `resp=2`, and its address.
    fn with_names(&self, message: &str) -> String {
        let mut message = message.to_string();
        for Account { name, client, address, .. } in &self.accounts {
            if let Some(start) = client.and_then(|id| message.find(&format!("id={id} addr=")))
                && let Some(length) = message[start..].find(" resp=")
            {
                message
                    .replace_range(start..start + length + " resp=2".len(), &format!("<{name}>"));
            }
            if let Some(rest) = address.and_then(|it| message.strip_suffix(&it.to_string())) {
                message = format!("{rest}127.0.0.1:<{name}>");
            }
        }
        message
    }
}
