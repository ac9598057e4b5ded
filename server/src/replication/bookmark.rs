//! The replication id and offset that a snapshot stores in its auxiliary fields. With them, a
//! restarted server can do a partial resync, and fetch only the changes that it has missed.

use std::mem;

use networking::string2ll;

use super::history::Position;
use crate::commands::propagate::{Grouping, propagatePendingCommands};
use crate::keyspace::db::{DbId, Expiry};
use crate::keyspace::sds::Sds;
use crate::state::Server;

#[derive(Default)]
pub(crate) struct Bookmark {
    id: Vec<u8>,
    offset: Vec<u8>,
    stream_db: Option<u64>,
    /// Expired keys that a master skipped while loading. Its replicas still have them.
    expired: Vec<(DbId, Sds)>,
}

impl Bookmark {
    /// The replication id, offset and selected database to store in a snapshot of the current data.
    /// Empty if no offset matches that data.
    ///
    /// C: rdb.c:3546-3584
    pub(crate) fn rdbPopulateSaveInfo(server: &Server) -> Vec<(&'static str, String)> {
        let repl = &server.repl;
        let counted = if server.is_replica() { repl.resumable } else { repl.history.has_backlog() };
        // `FLUSHALL` saves a snapshot before the offset has advanced past the command, so no offset
        // matches that data.
        let obeying_master = server.keyspace.expiry == Expiry::Ignore;
        if !counted || obeying_master || server.propagation.is_pending() {
            return Vec::new();
        }
        vec![
            ("repl-stream-db", repl.history.selected_db.unwrap_or_default().index().to_string()),
            ("repl-id", repl.history.now.id.as_str().to_string()),
            ("repl-offset", repl.history.offset().to_string()),
        ]
    }

    pub(crate) fn note_field(&mut self, name: &[u8], value: &[u8]) {
        match name {
            b"repl-stream-db" => self.stream_db = string2ll(value).and_then(|n| n.try_into().ok()),
            b"repl-id" => self.id = value.to_vec(),
            b"repl-offset" => self.offset = value.to_vec(),
            _ => {}
        }
    }

    pub(crate) fn note_expired(&mut self, db: DbId, key: &[u8]) {
        if !self.id.is_empty() {
            self.expired.push((db, Sds::new(key)));
        }
    }

    /// The database that the replication stream has selected, if the file names one that exists.
    pub(super) fn stream_db(&self, server: &Server) -> Option<DbId> {
        server.keyspace.id(self.stream_db?)
    }
}

/// Restores the replication id and offset from the snapshot that was loaded at start-up.
pub(crate) fn resume_from_bookmark(server: &mut Server) {
    let mark = mem::take(&mut server.repl.bookmark);
    let (Some(position), Some(db)) =
        (Position::parse(&mark.id, &mark.offset), mark.stream_db(server))
    else {
        return;
    };
    server.repl.history.restart_at(position, db);
    server.repl.history.createReplicationBacklog();
    if server.is_replica() {
        server.repl.resumable = true;
        return;
    }
    // This master may have sent more changes after the snapshot, and then been killed. What it
    // sends now would differ from those at the same offsets, so it needs a new replication id.
    server.repl.history.shiftReplicationId();
    server.repl.no_replicas_since = server.net.unixtime;
    server.keyspace.expired.extend(mark.expired);
    propagatePendingCommands(server, Grouping::Separate);
}
