//! A replica's handshake with its master: `PING`, `AUTH`, `REPLCONF` and `PSYNC`. The replica never
//! blocks for a reply: it records which replies it expects, and returns to the event loop.

use std::collections::VecDeque;
use std::mem;
use std::os::fd::RawFd;

use ae::{AE_READABLE, AE_WRITABLE, ClientData, Mask, handler};
use anet::strerror;
use networking::serverLog;
use trace::printable;

use super::Link;
use super::history::{Position, ReplId};
use super::master::replicationResurrectCachedMaster;
use super::payload::start_transfer;
use super::socket::{Fault, Socket, bad_protocol};
use crate::state::Server;

pub(super) struct Handshake {
    pub(super) socket: Socket,
    /// The commands that have not been answered, oldest first. Empty while still connecting.
    awaited: VecDeque<Awaited>,
}

/// A handshake command whose reply is expected. C has a `repl_state` for each.
#[derive(Clone, Copy)]
enum Awaited {
    Ping,
    Auth,
    Replconf,
    Psync,
}

/// The master's answer to `PSYNC`.
enum Verdict {
    /// A snapshot from this position follows.
    FullResync(Position),
    /// A partial resync: the stream follows, perhaps under a new replication id.
    Continue(Option<ReplId>),
}

/// Starts a non-blocking connection to the master. If the attempt fails at any stage,
/// `replicationCron` starts another.
///
/// C: replication.c:2883-2899
pub(super) fn connectWithMaster(server: &mut Server) {
    let Some(master) = &server.config.repl.master else { return };
    let _call = trace::call!();
    serverLog!(server.log, Notice, "Connecting to MASTER {master}");
    let socket = match server.os.connect(&master.host, master.port) {
        Ok(fd) => Socket::new(fd, server.repl.connection_type, server.net.unixtime),
        Err(error) => {
            return give_up(server, format!("Unable to connect to MASTER: {}", strerror(&error)));
        }
    };
    let watched = socket.watch(&mut server.net.el, AE_WRITABLE, handler!(syncWithMaster));
    server.repl.link = Link::Handshaking(Handshake { socket, awaited: VecDeque::new() });
    if let Err(fault) = watched {
        give_up(server, fault);
    }
}

/// Handles events on the socket to the master: advances the handshake until `PSYNC` is answered,
/// and then starts the full or the partial resync.
///
/// C: replication.c:2570-2881
fn syncWithMaster(server: &mut Server, fd: RawFd, _data: ClientData, _mask: Mask) {
    // A script is running further up the stack. The event will be reported again.
    if server.net.is_busy() {
        return;
    }
    let _call = trace::call!(fd);
    let Link::Handshaking(mut handshake) = mem::take(&mut server.repl.link) else { return };
    match handshake.advance(server) {
        Ok(None) => server.repl.link = Link::Handshaking(handshake),
        Ok(Some(Verdict::FullResync(position))) => {
            start_transfer(server, handshake.socket, position);
        }
        Ok(Some(Verdict::Continue(id))) => {
            replicationResurrectCachedMaster(server, handshake.socket, id);
        }
        Err(fault) => {
            handshake.socket.close(&mut server.net.el);
            give_up(server, fault);
        }
    }
}

impl Handshake {
    pub(super) fn is_connecting(&self) -> bool {
        self.awaited.is_empty()
    }

    /// Advances the handshake with the replies so far. Returns the answer to `PSYNC` once it comes.
    fn advance(&mut self, server: &mut Server) -> Result<Option<Verdict>, Fault> {
        if self.is_connecting() {
            if self.socket.is_connected()? {
                self.socket.watch(&mut server.net.el, AE_READABLE, handler!(syncWithMaster))?;
                self.socket.unwatch(&mut server.net.el, AE_WRITABLE);
                self.ask(Awaited::Ping, &[b"PING"])?;
            }
            return Ok(None);
        }
        self.socket.read(server.net.unixtime)?;
        while let Some(line) = self.socket.take_line()? {
            match self.awaited.pop_front() {
                Some(Awaited::Ping) => self.introduce(server, &line)?,
                Some(Awaited::Auth) if line.starts_with(b"-") => {
                    return Err(format!("Unable to AUTH to MASTER: {}", printable(&line)));
                }
                // An error from `REPLCONF` is ignored: a master without the option still works.
                Some(Awaited::Auth | Awaited::Replconf) => {}
                Some(Awaited::Psync) | None => return read_verdict(server, &line).map(Some),
            }
            if self.awaited.is_empty() {
                self.slaveTryPartialResynchronization(server)?;
            }
        }
        Ok(None)
    }

    fn ask(&mut self, awaited: Awaited, words: &[&[u8]]) -> Result<(), Fault> {
        self.awaited.push_back(awaited);
        self.socket.sendCommand(words)
    }

    /// Checks the reply to `PING`, and then sends `AUTH` and the `REPLCONF` commands as a pipeline.
    fn introduce(&mut self, server: &Server, pong: &[u8]) -> Result<(), Fault> {
        // An authentication error proves, just as `+PONG` does, that the master is responding.
        if !["+", "-NOAUTH", "-NOPERM"].iter().any(|start| pong.starts_with(start.as_bytes())) {
            return Err(format!("Error reply to PING from master: '{}'", printable(pong)));
        }
        serverLog!(server.log, Notice, "Master replied to PING, replication can continue...");
        let config = &server.config.repl;
        match (&config.masteruser[..], &config.masterauth[..]) {
            (_, []) => {}
            ([], password) => self.ask(Awaited::Auth, &[b"AUTH", password])?,
            (user, password) => self.ask(Awaited::Auth, &[b"AUTH", user, password])?,
        }
        let port =
            if config.announce_port != 0 { config.announce_port } else { server.config.port };
        let port = port.to_string();
        self.ask(Awaited::Replconf, &[b"REPLCONF", b"listening-port", port.as_bytes()])?;
        if !config.announce_ip.is_empty() {
            self.ask(Awaited::Replconf, &[b"REPLCONF", b"ip-address", &config.announce_ip])?;
        }
        self.ask(Awaited::Replconf, &[b"REPLCONF", b"capa", b"eof", b"capa", b"psync2"])
    }

    /// Sends `PSYNC` with this server's replication id and the next offset that it needs, or
    /// `PSYNC ? -1` to ask for a full resync if it has nothing to resume.
    ///
    /// C: replication.c:2399-2566
    fn slaveTryPartialResynchronization(&mut self, server: &Server) -> Result<(), Fault> {
        let _call = trace::call!();
        if !server.repl.resumable {
            serverLog!(
                server.log,
                Notice,
                "Partial resynchronization not possible (no cached master)"
            );
            return self.ask(Awaited::Psync, &[b"PSYNC", b"?", b"-1"]);
        }
        let Position { id, offset } = &server.repl.history.now;
        let (id, next) = (id.as_str(), (offset + 1).to_string());
        serverLog!(server.log, Notice, "Trying a partial resynchronization (request {id}:{next}).");
        self.ask(Awaited::Psync, &[b"PSYNC", id.as_bytes(), next.as_bytes()])
    }
}

fn read_verdict(server: &Server, line: &[u8]) -> Result<Verdict, Fault> {
    let words: Vec<&[u8]> = line.split(|&byte| byte == b' ').collect();
    let verdict = match words[..] {
        [b"+FULLRESYNC", id, offset] => Position::parse(id, offset).map(Verdict::FullResync),
        [b"+CONTINUE"] if server.repl.resumable => Some(Verdict::Continue(None)),
        [b"+CONTINUE", id] if server.repl.resumable => {
            ReplId::parse(id).map(|id| Verdict::Continue(Some(id)))
        }
        _ if line.starts_with(b"-") => {
            return Err(format!("Master is currently unable to PSYNC: {}", printable(line)));
        }
        _ => None,
    };
    verdict.ok_or_else(|| bad_protocol(line))
}

pub(super) fn give_up(server: &mut Server, fault: Fault) {
    serverLog!(server.log, Warning, "{fault}");
    cancelReplicationHandshake(server);
}

/// Aborts a handshake or snapshot transfer: closes its socket, and deletes any temporary file.
///
/// C: replication.c:2933-2956
pub(super) fn cancelReplicationHandshake(server: &mut Server) {
    match mem::take(&mut server.repl.link) {
        Link::Handshaking(handshake) => handshake.socket.close(&mut server.net.el),
        Link::Transferring(transfer) => transfer.replicationAbortSyncTransfer(server),
        other => server.repl.link = other,
    }
}
