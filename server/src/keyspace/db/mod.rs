//! The databases. Every access to a key comes through here, so that no command sees an expired one.

pub(crate) mod commands;
pub(crate) mod scan;
mod typed;

use std::ops::{Index, IndexMut};
use std::time::Duration;

use ae::Clock;
use indexmap::IndexSet;

use crate::commands::ErrorReply;
use crate::init::StartupError;
use crate::keyspace::dict::Dict;
use crate::keyspace::object::{Object, getLongLongFromObject};
use crate::keyspace::sds::Sds;
use crate::util::roster::Roster;

/// A Unix time: milliseconds since 1970.
pub(crate) type UnixMs = i64;

/// The number of a database that exists.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DbId(usize);

impl DbId {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

pub(crate) struct Db {
    pub(crate) id: DbId,
    pub(crate) dict: Dict<Object>,
    /// The deadline (expiry time) of each key that has one. No timer is set for a deadline, so the
    /// event loop does not wake up when a key expires.
    pub(crate) expires: Dict<UnixMs>,
    /// The `dictScan` cursor at which the next active expiry cycle resumes.
    pub(crate) expires_cursor: u64,
    /// A running estimate of the keys' average time to live, in milliseconds, for `INFO`.
    pub(crate) avg_ttl: i64,
    /// For each key, the clients that are blocked until it holds a list.
    pub(crate) blocking_keys: Roster,
    /// For each key, the clients that watch it with `WATCH`.
    pub(crate) watched_keys: Roster,
}

#[derive(Default)]
pub(crate) struct KeyStats {
    pub(crate) keyspace_hits: u64,
    pub(crate) keyspace_misses: u64,
    pub(crate) expired_keys: u64,
}

/// What becomes of a key that is past its deadline.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Expiry {
    #[default]
    Delete,
    /// On a replica: reads treat the key as missing, but it stays until the master deletes it.
    Hide,
    /// While loading, or running a master's commands: the key is treated as live, because it was
    /// live when those commands first ran.
    Ignore,
}

/// The keys and the deadlines of every database.
pub(crate) struct Data(Vec<(Dict<Object>, Dict<UnixMs>)>);

pub(crate) struct Keyspace {
    dbs: Vec<Db>,
    /// The cached current time, which deadlines are compared with.
    pub(crate) now: UnixMs,
    pub(crate) expiry: Expiry,
    /// Expired keys whose deletion has not yet been propagated to the AOF and the replicas.
    pub(crate) expired: Vec<(DbId, Sds)>,
    pub(crate) stats: KeyStats,
    /// The keys of lists that the running command has created, and that a client is blocked on.
    pub(crate) ready_keys: IndexSet<(DbId, Vec<u8>)>,
    cron_cursor: usize,
}

impl Keyspace {
    pub(crate) fn new(count: usize, seed: [u8; 16]) -> Result<Self, StartupError> {
        let mut dbs = Vec::new();
        dbs.try_reserve_exact(count)
            .map_err(|_| StartupError(format!("There is no memory for {count} databases.")))?;
        dbs.extend((0..count).map(|index| Db {
            id: DbId(index),
            dict: Dict::dictCreate(&seed),
            expires: Dict::dictCreate(&seed),
            expires_cursor: 0,
            avg_ttl: 0,
            blocking_keys: Roster::default(),
            watched_keys: Roster::default(),
        }));
        let (expiry, expired, stats, ready_keys) = Default::default();
        Ok(Keyspace { dbs, now: 0, expiry, expired, stats, ready_keys, cron_cursor: 0 })
    }

    pub(crate) fn count(&self) -> usize {
        self.dbs.len()
    }

    pub(crate) fn dbs(&self) -> impl Iterator<Item = &Db> {
        self.dbs.iter()
    }

    pub(crate) fn dbs_mut(&mut self) -> impl Iterator<Item = &mut Db> {
        self.dbs.iter_mut()
    }

    /// The database with this number, if it exists.
    pub(crate) fn id(&self, number: u64) -> Option<DbId> {
        usize::try_from(number).ok().filter(|&index| index < self.dbs.len()).map(DbId)
    }

    /// The database with the number `steps`, wrapping around after the last one.
    pub(crate) fn nth_in_circle(&self, steps: usize) -> DbId {
        DbId(steps % self.dbs.len())
    }

    pub(crate) fn next_for_cron(&mut self) -> &mut Db {
        let db = self.nth_in_circle(self.cron_cursor);
        self.cron_cursor = db.0 + 1;
        &mut self[db]
    }

    /// The database that an argument names.
    pub(crate) fn parse_id(&self, argument: &[u8]) -> Result<DbId, ErrorReply> {
        let Ok(number) = i32::try_from(getLongLongFromObject(argument)?) else {
            let (min, max) = (i32::MIN, i32::MAX);
            return Err(format!("value is out of range, value must between {min} and {max}").into());
        };
        let id = u64::try_from(number).ok().and_then(|number| self.id(number));
        id.ok_or_else(|| "DB index is out of range".into())
    }

    /// Looks up a key for a command that reads, and counts a hit or a miss.
    ///
    /// An expired key is treated as missing.
    ///
    /// C: db.c:154-156
    pub(crate) fn lookupKeyRead(&mut self, db: DbId, key: &[u8]) -> Option<&Object> {
        let expired = self.expire_for_reader(db, key);
        let found = self.dbs[db.0].dict.dictFind(key).filter(|_| !expired);
        match found {
            Some(_) => self.stats.keyspace_hits += 1,
            None => self.stats.keyspace_misses += 1,
        }
        found.map(|object| &*object)
    }

    /// Looks up a key for a command that writes, after deleting the key if it has expired.
    ///
    /// C: db.c:168-170
    pub(crate) fn lookupKeyWrite(&mut self, db: DbId, key: &[u8]) -> Option<&mut Object> {
        self.expireIfNeeded(db, key);
        self[db].dict.dictFind(key)
    }

    /// Sets a key's value and its optional deadline, replacing any that it had before.
    ///
    /// C: db.c:261-277
    pub(crate) fn setKey(&mut self, db: DbId, key: &[u8], value: Object, expire: Option<UnixMs>) {
        self.expireIfNeeded(db, key);
        if let Object::List(_) = value {
            self.signalKeyAsReady(db, key);
        }
        self[db].dict.dictReplace(key, value);
        match expire {
            Some(when) => self[db].expires.dictReplace(key, when),
            None => self[db].expires.dictDelete(key),
        };
    }

    /// Whether the key is there and has not expired. Unlike a lookup, this changes nothing.
    pub(crate) fn is_live(&self, db: DbId, key: &[u8]) -> bool {
        self[db].dict.peek(key).is_some() && !self.keyIsExpired(db, key)
    }

    /// Whether the key's deadline has passed. It does not delete the key.
    ///
    /// C: db.c:1616-1651
    pub(crate) fn keyIsExpired(&self, db: DbId, key: &[u8]) -> bool {
        self[db].expires.peek(key).is_some_and(|&when| self.is_past(when))
    }

    fn is_past(&self, when: UnixMs) -> bool {
        self.now > when && self.expiry != Expiry::Ignore
    }

    /// As [`Keyspace::expireIfNeeded`], but on a replica it only reports that the key has expired,
    /// and does not delete it.
    pub(crate) fn expire_for_reader(&mut self, db: DbId, key: &[u8]) -> bool {
        match self.expiry {
            Expiry::Hide => self.keyIsExpired(db, key),
            _ => self.expireIfNeeded(db, key),
        }
    }

    /// Deletes the key if its deadline has passed, and returns whether it did. This is lazy expiry.
    ///
    /// C: db.c:1682-1717
    pub(crate) fn expireIfNeeded(&mut self, db: DbId, key: &[u8]) -> bool {
        let expired = self[db].getExpire(key).is_some_and(|when| self.is_past(when));
        if expired {
            let _call = trace::call!(key);
            self.deleteExpiredKeyAndPropagate(db, key);
        }
        expired
    }

    /// Deletes an expired key, and records it so that the AOF and the replicas get a `DEL`.
    ///
    /// C: db.c:1563-1576
    pub(crate) fn deleteExpiredKeyAndPropagate(&mut self, db: DbId, key: &[u8]) {
        trace::fact!("expired and deleted", key);
        self[db].dbDelete(key);
        self.expired.push((db, Sds::new(key)));
        self.stats.expired_keys += 1;
    }

    /// Picks a random key, and tries again if that key has expired.
    ///
    /// C: db.c:283-316
    pub(crate) fn dbRandomKey(&mut self, db: DbId, random: &mut fastrand::Rng) -> Option<Vec<u8>> {
        // A replica does not delete expired keys, and may have no others, so its tries are limited.
        let mut tries_left = if self.expiry == Expiry::Hide { 100 } else { usize::MAX };
        loop {
            let key = self.dbs[db.0].dict.dictGetRandomKey(random)?.to_vec();
            tries_left -= 1;
            if !self.expire_for_reader(db, &key) || tries_left == 0 {
                return Some(key);
            }
        }
    }

    /// Empties one database, or all of them, and says how many keys there were.
    ///
    /// C: db.c:448-491
    pub(crate) fn emptyData(&mut self, only: Option<DbId>) -> usize {
        let mut removed = 0;
        for db in self.dbs.iter_mut().filter(|db| only.is_none_or(|id| id == db.id)) {
            removed += db.dict.dictSize();
            db.dict.dictEmpty();
            db.expires.dictEmpty();
            (db.expires_cursor, db.avg_ttl) = (0, 0);
        }
        removed
    }

    /// Empties every database, in a way that [`Keyspace::put_data_back`] can undo.
    pub(crate) fn set_data_aside(&mut self) -> Data {
        Data(self.dbs.iter_mut().map(|db| (db.dict.take(), db.expires.take())).collect())
    }

    pub(crate) fn put_data_back(&mut self, data: Data) {
        for (db, tables) in self.dbs.iter_mut().zip(data.0) {
            (db.dict, db.expires) = tables;
        }
    }
}

impl Db {
    /// The Unix time in milliseconds at which the key expires, if it has a deadline.
    ///
    /// C: db.c:1549-1560
    pub(crate) fn getExpire(&mut self, key: &[u8]) -> Option<UnixMs> {
        self.expires.dictFind(key).copied()
    }

    /// Removes the key with its deadline, and returns its value.
    ///
    /// C: db.c:356-358
    pub(crate) fn dbDelete(&mut self, key: &[u8]) -> Option<Object> {
        self.expires.dictDelete(key);
        self.dict.dictDelete(key)
    }

    /// Starts shrinking the database's tables of keys and of deadlines, if they are mostly empty.
    ///
    /// C: server.c:565-570
    pub(crate) fn tryResizeHashTables(&mut self) {
        if self.dict.htNeedsResize() {
            self.dict.dictResize();
        }
        if self.expires.htNeedsResize() {
            self.expires.dictResize();
        }
    }

    /// Spends up to a millisecond on a rehash that is under way, and says whether there was one.
    ///
    /// C: server.c:579-591
    pub(crate) fn incrementallyRehash(&mut self, clock: &Clock) -> bool {
        const SHARE: Duration = Duration::from_millis(1);
        if !self.dict.dictIsRehashing() && !self.expires.dictIsRehashing() {
            return false;
        }
        let _call = trace::call!(db = self.id.0);
        if self.dict.dictIsRehashing() {
            self.dict.dictRehashMilliseconds(SHARE, clock);
        } else {
            self.expires.dictRehashMilliseconds(SHARE, clock);
        }
        true
    }
}

impl Index<DbId> for Keyspace {
    type Output = Db;

    fn index(&self, id: DbId) -> &Db {
        &self.dbs[id.0]
    }
}

impl IndexMut<DbId> for Keyspace {
    fn index_mut(&mut self, id: DbId) -> &mut Db {
        &mut self.dbs[id.0]
    }
}
