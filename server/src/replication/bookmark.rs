//! A snapshot's place in a history, kept in its auxiliary fields. With it, a server that has been
//! restarted needs only the changes that it has missed.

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
    /// The keys that a master has left out of the load, and that its replicas still have.
    expired: Vec<(DbId, Sds)>,
}

impl Bookmark {
    /// The fields for a snapshot of the data as it is now.
    ///
    /// C: rdb.c:3546-3584
    pub(crate) fn rdbPopulateSaveInfo(server: &Server) -> Vec<(&'static str, String)> {
        let repl = &server.repl;
        let counted = if server.is_replica() { repl.resumable } else { repl.history.has_backlog() };
        // `FLUSHALL` saves before the offset has moved past it. No offset describes that data.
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

    /// The database that the stream has selected, if the file says, and there is such a one.
    pub(super) fn stream_db(&self, server: &Server) -> Option<DbId> {
        server.keyspace.id(self.stream_db?)
    }
}

/// Takes up the history of the snapshot that the server has started from.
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
    // It may have gone on after this snapshot, and been killed. That is another future.
    server.repl.history.shiftReplicationId();
    server.repl.no_replicas_since = server.net.unixtime;
    server.keyspace.expired.extend(mark.expired);
    propagatePendingCommands(server, Grouping::Separate);
}
