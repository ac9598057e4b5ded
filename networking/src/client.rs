//! Everything that the server remembers about one connection between its events.

use std::cell::OnceCell;

use crate::connection::Connection;
use crate::host::{Host, Networking};
use crate::parse::Request;
use crate::query_buffer::QueryBuffer;
use crate::reply::ReplyBuffer;

/// Stands for C's `client *`. Unlike a pointer, it is safe to keep after the client has been
/// freed: it then matches nobody.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClientId {
    /// The place in the table, which is reused.
    pub(crate) slot: usize,
    /// Never reused.
    pub(crate) number: u64,
}

impl ClientId {
    /// What `CLIENT ID` reports.
    pub fn number(self) -> u64 {
        self.number
    }
}

/// The version of the protocol that replies are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resp {
    /// What every connection starts with.
    Two = 2,
    /// Adds maps, sets, a null and more. `HELLO 3` turns it on.
    Three = 3,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct ClientFlags: u32 {
        /// It is sent every change, and no reply.
        const SLAVE = 1 << 0;
        /// Its commands are obeyed, and get no reply.
        const MASTER = 1 << 1;
        /// Its command has not answered yet. Its further requests are read, but not run.
        const BLOCKED = 1 << 4;
        /// Take no more requests or replies, and close once the output is sent.
        const CLOSE_AFTER_REPLY = 1 << 6;
        /// In `unblocked_clients`.
        const UNBLOCKED = 1 << 7;
        /// In `clients_to_close`. Its output will not be sent.
        const CLOSE_ASAP = 1 << 10;
        const UNIX_SOCKET = 1 << 11;
        /// In `clients_pending_write`.
        const PENDING_WRITE = 1 << 21;
        /// The loop must not read, write or free it.
        const PROTECTED = 1 << 28;
        /// A replica that must have the snapshot before any of its output.
        const HELD = 1 << 31;
    }
}

impl ClientFlags {
    pub(crate) const CLOSING: Self = Self::CLOSE_ASAP.union(Self::CLOSE_AFTER_REPLY);
    /// It is another server, and not waiting for replies.
    pub(crate) const LINK: Self = Self::MASTER.union(Self::SLAVE);
}

/// A connected client.
pub struct Client<S: Host> {
    /// The protocol of its replies.
    pub resp: Resp,
    /// Set by `CLIENT SETNAME`.
    pub name: Option<String>,
    /// Whether it has logged in, or connected while there was no password.
    pub authenticated: bool,
    /// Whether it has a subscription.
    pub subscribed: bool,
    /// Whether it is sent a line for every command.
    pub monitor: bool,
    /// The host's own state for it.
    pub session: S::Session,
    pub(crate) id: ClientId,
    /// A script's client has none.
    pub(crate) conn: Option<Connection<S>>,
    pub(crate) flags: ClientFlags,
    /// Bytes that have been read.
    pub(crate) querybuf: QueryBuffer,
    /// What the parser has made of them so far.
    pub(crate) request: Request,
    /// Bytes that are still to be written.
    pub(crate) reply: ReplyBuffer,
    /// When it connected, in seconds.
    pub(crate) ctime: u64,
    /// When it last sent or received a byte, in seconds.
    pub(crate) lastinteraction: u64,
    /// Since when its output has been over the soft limit, in seconds.
    pub(crate) soft_limit_reached: Option<u64>,
    /// The two addresses, asked of the kernel when first needed.
    pub(crate) peerid: OnceCell<String>,
    pub(crate) sockname: OnceCell<String>,
}

impl<S: Host> Client<S> {
    pub(crate) fn new(
        id: ClientId,
        conn: Option<Connection<S>>,
        flags: ClientFlags,
        now: u64,
    ) -> Self {
        Client {
            resp: Resp::Two,
            name: None,
            authenticated: false,
            subscribed: false,
            monitor: false,
            session: S::Session::default(),
            id,
            conn,
            flags,
            querybuf: QueryBuffer::default(),
            request: Request::default(),
            reply: ReplyBuffer::new(),
            ctime: now,
            lastinteraction: now,
            soft_limit_reached: None,
            peerid: OnceCell::new(),
            sockname: OnceCell::new(),
        }
    }

    /// For the handlers of a socket's events, which a client without a socket never gets.
    #[track_caller]
    pub(crate) fn conn(&self) -> &Connection<S> {
        self.conn.as_ref().expect("the client has no socket")
    }

    /// A write to another server is no sign that it is alive, and is not counted as one.
    pub(crate) fn note_write(&mut self, now: u64) {
        if !self.flags.intersects(ClientFlags::LINK) {
            self.lastinteraction = now;
        }
    }

    /// `limit`, or none for a master: what it has accepted, its replica must accept too.
    pub(crate) fn input_limit(&self, limit: u64) -> u64 {
        if self.flags.contains(ClientFlags::MASTER) { i64::MAX as u64 } else { limit }
    }

    /// The class that its limits come from.
    ///
    /// C: networking.c:3721-3729
    pub fn getClientType(&self) -> ClientType {
        if self.flags.contains(ClientFlags::MASTER) {
            ClientType::Master
        } else if self.flags.contains(ClientFlags::SLAVE) {
            ClientType::Replica
        } else if self.subscribed {
            ClientType::PubSub
        } else {
            ClientType::Normal
        }
    }
}

/// The classes of client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClientType {
    /// Sends requests and reads replies.
    Normal,
    /// Receives the replication stream.
    Replica,
    /// Has a subscription.
    PubSub,
    /// Sends the replication stream.
    Master,
}

/// The class of that name, in any letter case.
///
/// C: networking.c:3731-3738
pub fn getClientTypeByName(name: &[u8]) -> Option<ClientType> {
    match name.to_ascii_lowercase().as_slice() {
        b"normal" => Some(ClientType::Normal),
        b"slave" | b"replica" => Some(ClientType::Replica),
        b"pubsub" => Some(ClientType::PubSub),
        b"master" => Some(ClientType::Master),
        _ => None,
    }
}

/// Whether the client has yet to log in.
///
/// C: networking.c:111-118
pub fn authRequired<S: Host>(net: &Networking<S>, client: ClientId) -> bool {
    net.settings.password_required && !net.clients[client].authenticated
}
