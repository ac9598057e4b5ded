//! Lazy freeing: a deleted value leaves the database at once, and a background thread frees it.
//!
//! The value is moved to the thread, so nothing else can reach it, and it needs no lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use crate::environment::Os;
use crate::keyspace::db::Db;
use crate::keyspace::object::Object;
use crate::persistence::bio::{Job, Worker};

/// A value that takes no more calls of `free` than this is freed at once. Handing it over would
/// cost more.
const LAZYFREE_THRESHOLD: usize = 64;

pub(crate) struct Lazyfree {
    worker: Box<dyn Worker>,
    counts: Arc<Counts>,
}

/// What the thread reports, in keys. The loop reads it when it needs to; nothing wakes the loop.
#[derive(Default)]
struct Counts {
    pending: AtomicUsize,
    freed: AtomicUsize,
}

/// Something for the thread to free.
pub(crate) struct Garbage {
    memory: Box<dyn Send>,
    /// How many keys' values it holds.
    pub(crate) objects: usize,
    counts: Arc<Counts>,
}

impl Garbage {
    pub(crate) fn free(self) {
        drop(self.memory);
        self.counts.freed.fetch_add(self.objects, SeqCst);
        self.counts.pending.fetch_sub(self.objects, SeqCst);
    }
}

impl Lazyfree {
    pub(crate) fn new(os: &dyn Os) -> Self {
        Lazyfree { worker: os.bio_worker("bio_lazy_free"), counts: Arc::default() }
    }

    /// Frees a value: on the background thread if that is a lot of work, and otherwise at once.
    ///
    /// C: lazyfree.c:159-171
    pub(crate) fn freeObjAsync(&mut self, object: Object) {
        let free_effort = object.free_effort();
        let _call = trace::call!(free_effort);
        if free_effort > LAZYFREE_THRESHOLD {
            self.bioCreateLazyFreeJob(Box::new(object), 1);
        } else {
            drop(object);
        }
    }

    /// Gives a database new, empty tables, and has the background thread free the old ones.
    ///
    /// C: lazyfree.c:176-182
    pub(crate) fn emptyDbAsync(&mut self, db: &mut Db) {
        let keys = db.dict.dictSize();
        if db.dict.dictSlots() > 0 {
            let _call = trace::call!(db = db.id.index());
            self.bioCreateLazyFreeJob(Box::new((db.dict.take(), db.expires.take())), keys);
        }
    }

    /// Adds a job to the queue of the thread that frees memory.
    ///
    /// C: bio.c:143-156
    fn bioCreateLazyFreeJob(&mut self, memory: Box<dyn Send>, objects: usize) {
        let _call = trace::call!(objects);
        self.counts.pending.fetch_add(objects, SeqCst);
        self.worker.submit(Job::LazyFree(Garbage { memory, objects, counts: self.counts.clone() }));
    }

    /// The values that the thread has been given, and has not freed yet.
    pub(crate) fn pending_objects(&self) -> usize {
        self.counts.pending.load(SeqCst)
    }

    pub(crate) fn freed_objects(&self) -> usize {
        self.counts.freed.load(SeqCst)
    }

    /// Sets the count of freed values to zero, for `CONFIG RESETSTAT`.
    ///
    /// C: lazyfree.c:85-87
    pub(crate) fn lazyfreeResetStats(&self) {
        self.counts.freed.store(0, SeqCst);
    }

    /// See [`Worker::catch_up`].
    pub(crate) fn catch_up(&mut self) {
        self.worker.catch_up();
    }
}
