//! Background threads for the work that can take seconds: `fsync`, the `close` that frees a deleted
//! file's blocks, and freeing a big value. A job owns all that it works on, so the data needs no lock.

use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, mpsc};
use std::{io, mem, ptr, thread};

use super::DiskFile;
use crate::environment::Os;
use crate::keyspace::lazyfree::Garbage;

/// A slow `close` must not hold up an `fsync`, so each kind of job has a thread. The third thread
/// belongs to `lazyfree`.
pub(crate) struct Bio {
    fsync_worker: Box<dyn Worker>,
    close_worker: Box<dyn Worker>,
    fsyncs: Arc<FsyncStatus>,
}

/// What the thread for `fsync` reports. The loop reads it when it needs to; nothing wakes the loop.
#[derive(Default)]
pub(crate) struct FsyncStatus {
    /// How many jobs are waiting or under way.
    pending: AtomicUsize,
    /// The `errno` of the latest `fsync`, or zero.
    errno: AtomicI32,
}

pub(crate) enum Job {
    Fsync(DiskFile, Arc<FsyncStatus>),
    SyncFolder(DiskFile, JobResult),
    Close(DiskFile),
    LazyFree(Garbage),
}

/// Empty until the job has ended.
pub(crate) type JobResult = Arc<OnceLock<io::Result<()>>>;

/// Runs jobs one after another, away from the loop: a [`Thread`], or a sandbox's stand-in for one.
pub(crate) trait Worker {
    fn submit(&mut self, job: Job);

    /// Lets the worker get on with its jobs. A real thread does so by itself.
    fn catch_up(&mut self) {}
}

impl Bio {
    /// Makes a worker for each kind of job on a file.
    ///
    /// C: bio.c:100-133
    pub(crate) fn bioInit(os: &dyn Os) -> Self {
        Bio {
            fsync_worker: os.bio_worker("bio_aof_fsync"),
            close_worker: os.bio_worker("bio_close_file"),
            fsyncs: Arc::default(),
        }
    }

    /// Has a background thread sync the file to the disk.
    ///
    /// C: bio.c:166-171
    pub(crate) fn bioCreateFsyncJob(&mut self, file: DiskFile) {
        let _call = trace::call!(file = file.path());
        self.fsyncs.pending.fetch_add(1, SeqCst);
        self.fsync_worker.submit(Job::Fsync(file, self.fsyncs.clone()));
    }

    /// Has a background thread sync a folder. It is not the AOF's thread, which must not be held up.
    pub(crate) fn sync_folder(&mut self, folder: DiskFile) -> JobResult {
        let result = JobResult::default();
        self.close_worker.submit(Job::SyncFolder(folder, result.clone()));
        result
    }

    /// Has a background thread close the file.
    ///
    /// C: bio.c:158-164
    pub(crate) fn bioCreateCloseJob(&mut self, file: DiskFile) {
        let _call = trace::call!(file = file.path());
        self.close_worker.submit(Job::Close(file));
    }

    /// The `fsync` jobs that are waiting or under way.
    pub(crate) fn pending_fsyncs(&self) -> usize {
        self.fsyncs.pending.load(SeqCst)
    }

    /// Why the latest `fsync` failed, if it did.
    pub(crate) fn fsync_error(&self) -> Option<io::Error> {
        let errno = self.fsyncs.errno.load(SeqCst);
        (errno != 0).then(|| io::Error::from_raw_os_error(errno))
    }

    pub(crate) fn forget_fsync_error(&self) {
        self.fsyncs.errno.store(0, SeqCst);
    }

    /// See [`Worker::catch_up`].
    pub(crate) fn catch_up(&mut self) {
        self.fsync_worker.catch_up();
        self.close_worker.catch_up();
    }
}

impl Job {
    pub(crate) fn run(self) {
        match self {
            Job::Fsync(file, status) => {
                let error = file.sync_data().err();
                let errno = error.map(|error| error.raw_os_error().unwrap_or(libc::EIO));
                // `EINVAL` is from a file that has no use for a sync.
                let errno = errno.filter(|&errno| errno != libc::EINVAL);
                status.errno.store(errno.unwrap_or(0), SeqCst);
                drop(file);
                status.pending.fetch_sub(1, SeqCst);
            }
            Job::SyncFolder(folder, result) => _ = result.set(folder.sync_folder()),
            // The descriptor is closed when its last holder drops it.
            Job::Close(file) => drop(file),
            Job::LazyFree(garbage) => garbage.free(),
        }
    }
}

/// One thread and its queue.
pub(crate) struct Thread {
    name: &'static str,
    /// The thread starts with the first job. A process with one thread has cheaper system calls.
    queue: Option<mpsc::Sender<Job>>,
}

impl Thread {
    pub(crate) fn new(name: &'static str) -> Self {
        Thread { name, queue: None }
    }
}

impl Worker for Thread {
    fn submit(&mut self, job: Job) {
        let queue = self.queue.get_or_insert_with(|| {
            let (queue, jobs) = mpsc::channel();
            let thread = thread::Builder::new().name(self.name.to_string());
            let _ = thread.spawn(move || bioProcessBackgroundJobs(jobs));
            queue
        });
        // If no thread could be started, a pause is better than a file that is never synced.
        if let Err(mpsc::SendError(job)) = queue.send(job) {
            self.queue = None;
            job.run();
        }
    }
}

/// A background thread's main function: runs each job, and sleeps while the queue is empty.
///
/// C: bio.c:173-265
fn bioProcessBackgroundJobs(jobs: mpsc::Receiver<Job>) {
    leave_signals_to_the_loop();
    for job in jobs {
        job.run();
    }
}

/// Blocks signals on this thread. The kernel delivers one to any thread that has not blocked it, and
/// the watchdog's must arrive on the loop's thread, whose stack it logs.
fn leave_signals_to_the_loop() {
    // SAFETY: the set is emptied before it is used, and no call keeps the pointer.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in [libc::SIGALRM, libc::SIGINT, libc::SIGTERM] {
            libc::sigaddset(&mut set, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &set, ptr::null_mut());
    }
}
