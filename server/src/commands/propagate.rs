//! Telling the AOF and the replicas what has changed, as commands that repeat the change.

use std::mem;

use networking::ClientId;

use crate::commands::{Argv, CommandFlags};
use crate::keyspace::db::DbId;
use crate::persistence::aof::feedAppendOnlyFile;
use crate::replication::replicationFeedSlaves;
use crate::state::Server;

/// The most memory that a buffer of commands keeps once it has been emptied.
pub(crate) const KEPT_CAPACITY: usize = 64 * 1024;

/// The changes of the running request. They wait here until it is known how many there are.
#[derive(Default)]
pub(crate) struct Propagation {
    /// The commands, in the protocol, end to end.
    bytes: Vec<u8>,
    ops: Vec<Op>,
    /// The value that [`Server::dirty`] had when a command was last added.
    covered: u64,
}

struct Op {
    db: DbId,
    len: usize,
    target: Target,
}

/// Who is to repeat a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    All,
    /// For an effect that leaves the data as it is.
    Replicas,
}

/// Whether several commands must be repeated with nothing in between.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Transaction,
    Separate,
}

impl Propagation {
    pub(crate) fn is_pending(&self) -> bool {
        !self.ops.is_empty()
    }

    fn push(&mut self, db: DbId, words: &[impl AsRef<[u8]>], target: Target) {
        let start = self.bytes.len();
        catAppendOnlyGenericCommand(&mut self.bytes, words);
        self.ops.push(Op { db, len: self.bytes.len() - start, target });
    }
}

/// Appends a command in the form in which a client sends it.
///
/// C: aof.c:1265-1288
pub(crate) fn catAppendOnlyGenericCommand(out: &mut Vec<u8>, words: &[impl AsRef<[u8]>]) {
    fn header(out: &mut Vec<u8>, prefix: u8, number: usize) {
        out.push(prefix);
        out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        out.extend_from_slice(b"\r\n");
    }
    header(out, b'*', words.len());
    for word in words {
        header(out, b'$', word.as_ref().len());
        out.extend_from_slice(word.as_ref());
        out.extend_from_slice(b"\r\n");
    }
}

/// The `SELECT` that a stream needs before a command for `db`, if it needs one.
pub(crate) fn select_if_needed(selected: &mut Option<DbId>, db: DbId) -> Vec<u8> {
    let mut command = Vec::new();
    if selected.replace(db) != Some(db) {
        catAppendOnlyGenericCommand(&mut command, &["SELECT", &db.index().to_string()]);
    }
    command
}

/// C: server.c:3112-3126
fn shouldPropagate(server: &Server, target: Target) -> bool {
    let to_file = target == Target::All && server.aof.is_fed();
    server.loading.is_none() && (to_file || server.feeds_replicas())
}

/// Has `words` repeated for the changes that the running command has signalled so far. A command
/// calls this when its own request would not do the same again, as with a time or a random draw.
///
/// C: server.c:3165-3178
pub(crate) fn alsoPropagate(
    server: &mut Server,
    db: DbId,
    words: &[impl AsRef<[u8]>],
    target: Target,
) {
    server.propagation.covered = server.dirty;
    if shouldPropagate(server, target) {
        propagateDeletion(server);
        server.propagation.push(db, words, target);
    }
}

/// Turns each key that has expired into a `DEL`. So whoever repeats the commands needs no clock.
///
/// C: db.c:1596-1613
fn propagateDeletion(server: &mut Server) {
    let wanted = shouldPropagate(server, Target::All);
    for (db, key) in server.keyspace.expired.drain(..).filter(|_| wanted) {
        server.propagation.push(db, &[b"DEL", &*key], Target::All);
    }
}

/// A command that has changed data, and has not said how to repeat it, is repeated as it came.
///
/// C: server.c:3592-3604
#[inline]
pub(crate) fn afterCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    flags: CommandFlags,
) {
    if server.dirty != server.propagation.covered {
        alsoPropagate(server, server.db_of(client), argv, Target::All);
    }
    if server.call_depth == 0 {
        let separate = flags.contains(CommandFlags::TOUCHES_ARBITRARY_KEYS);
        let grouping = if separate { Grouping::Separate } else { Grouping::Transaction };
        propagatePendingCommands(server, grouping);
        server.net.clients[client].session.woff = server.repl.offset();
    }
}

/// Hands on what has been collected.
///
/// C: server.c:3235-3280
pub(crate) fn propagatePendingCommands(server: &mut Server, grouping: Grouping) {
    if !server.keyspace.expired.is_empty() {
        propagateDeletion(server);
    }
    let ops = &server.propagation.ops;
    let (Some(&Op { db: first, .. }), Some(&Op { db: last, .. })) = (ops.first(), ops.last())
    else {
        return;
    };
    let _call = trace::call!();
    let wrapped = ops.len() > 1 && grouping == Grouping::Transaction;
    let mut pending = mem::take(&mut server.propagation);

    if wrapped {
        propagateNow(server, first, b"*1\r\n$5\r\nMULTI\r\n", Target::All);
    }
    let mut start = 0;
    for Op { db, len, target } in pending.ops.drain(..) {
        propagateNow(server, db, &pending.bytes[start..start + len], target);
        start += len;
    }
    if wrapped {
        propagateNow(server, last, b"*1\r\n$4\r\nEXEC\r\n", Target::All);
    }

    pending.bytes.clear();
    pending.bytes.shrink_to(KEPT_CAPACITY);
    pending.ops.shrink_to(KEPT_CAPACITY / size_of::<Op>());
    server.propagation = pending;
}

/// C: server.c:3140-3152
fn propagateNow(server: &mut Server, db: DbId, command: &[u8], target: Target) {
    if target == Target::All && server.aof.is_fed() {
        feedAppendOnlyFile(&mut server.aof, db, command);
    }
    replicationFeedSlaves(server, Some(db), command);
}
