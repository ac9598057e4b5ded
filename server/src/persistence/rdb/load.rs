//! Putting a file's keys into the databases.

use std::io::{BufRead, BufReader};

use networking::serverLog;

use super::Purpose;
use super::format::{RdbReader, Record};
use crate::keyspace::db::{DbId, UnixMs};
use crate::keyspace::object::Object;
use crate::persistence::{DiskFile, rdbLoadProgressCallback, startLoading, stopLoading};
use crate::state::Server;

pub(crate) const READ_BUFFER_SIZE: usize = 64 * 1024;

/// Loads a whole file into empty databases. An error gives the offset and the cause, and leaves
/// the keys that came before it.
///
/// C: rdb.c:3251-3270
pub(crate) fn rdbLoad(server: &mut Server, file: DiskFile, purpose: Purpose) -> Result<(), String> {
    let _call = trace::call!(file = file.path());
    let size = file.size().map_err(|error| anet::strerror(&error))?;
    startLoading(server, size);
    let input = BufReader::with_capacity(READ_BUFFER_SIZE, file);
    let result = rdbLoadRio(server, input, size, purpose);
    stopLoading(server);
    result.map(drop)
}

/// Reads up to the checksum, and says how many bytes that was. `input` has `size` in all.
///
/// C: rdb.c:2898-3242
pub(crate) fn rdbLoadRio(
    server: &mut Server,
    input: impl BufRead,
    size: u64,
    purpose: Purpose,
) -> Result<u64, String> {
    let _call = trace::call!();
    let checksum = server.config.rdb.checksum;
    let mut rdb = RdbReader::new(input, size, checksum).map_err(|error| error.to_string())?;
    // Commands that come later, from a file or a master, may depend on a key that has expired.
    let drop_before =
        (purpose == Purpose::Snapshot && !server.is_replica()).then_some(server.keyspace.now);
    let (mut db, mut last_turn) = (DbId::default(), 0);
    (server.rdb.last_load_keys_loaded, server.rdb.last_load_keys_expired) = (0, 0);

    loop {
        let offset = rdb.offset();
        if offset - last_turn >= server.config.rdb.process_events_interval {
            rdbLoadProgressCallback(server, offset);
            last_turn = offset;
        }
        let Some(record) = rdb.next_record().map_err(|error| error.to_string())? else { break };
        let loaded = match record {
            Record::Aux { name, value } => {
                log_origin(server, &name, &value);
                server.repl.bookmark.note_field(&name, &value);
                Ok(())
            }
            Record::SelectDb(number) => select(server, number).map(|id| db = id),
            Record::ResizeDb { keys, expires } => {
                server.keyspace[db].dict.reserve(keys);
                server.keyspace[db].expires.reserve(expires);
                Ok(())
            }
            Record::Key { key, expiry: Some(when), .. }
                if drop_before.is_some_and(|now| when < now) =>
            {
                server.rdb.last_load_keys_expired += 1;
                server.repl.bookmark.note_expired(db, &key);
                Ok(())
            }
            Record::Key { key, value, expiry } => dbAddRDBLoad(server, db, &key, value, expiry),
            Record::EmptyKey { key } => {
                let key = trace::printable(&*key);
                serverLog!(server.log, Warning, "Skipping the key '{key}', which has no elements");
                Ok(())
            }
        };
        loaded.map_err(|cause| format!("at offset {offset}: {cause}"))?;
    }

    if rdb.saved_without_checksum() {
        serverLog!(
            server.log,
            Warning,
            "RDB file was saved with checksum disabled: no check performed."
        );
    }
    let (loaded, expired) = (server.rdb.last_load_keys_loaded, server.rdb.last_load_keys_expired);
    serverLog!(
        server.log,
        Notice,
        "Done loading RDB, keys loaded: {loaded}, keys expired: {expired}."
    );
    Ok(rdb.offset())
}

fn log_origin(server: &Server, name: &[u8], value: &[u8]) {
    if name == b"redis-ver" {
        let version = trace::printable(value);
        serverLog!(server.log, Notice, "Loading RDB produced by version {version}");
    }
}

fn select(server: &Server, number: u64) -> Result<DbId, String> {
    server.keyspace.id(number).ok_or_else(|| {
        let count = server.keyspace.count();
        format!(
            "the file has a database {number}, but the directive 'databases' allows only {count}"
        )
    })
}

/// C: db.c:209-215
fn dbAddRDBLoad(
    server: &mut Server,
    db: DbId,
    key: &[u8],
    value: Object,
    expiry: Option<UnixMs>,
) -> Result<(), String> {
    let db = &mut server.keyspace[db];
    if db.dict.dictReplace(key, value).is_some() {
        return Err(format!(
            "the key '{}' comes twice",
            trace::printable(&key[..key.len().min(64)])
        ));
    }
    if let Some(when) = expiry {
        db.expires.dictReplace(key, when);
    }
    server.rdb.last_load_keys_loaded += 1;
    Ok(())
}
