//! Background threads for the two calls on a file that can take seconds: `fsync`, and the `close`
//! that frees a deleted file's blocks. A job holds a file and nothing else, so the data needs no lock.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::{io, mem, ptr, thread};

use trace::Origin;

use crate::persistence::{Disk, DiskFile};

enum Job {
    Fsync(DiskFile),
    /// The file is closed when its last holder drops it.
    Close(DiskFile),
}

/// What a thread reports. The loop reads it when it wants to know; nobody wakes the loop.
#[derive(Default)]
struct Progress {
    pending: AtomicUsize,
    /// The `errno` of the latest `fsync`, or zero.
    fsync_errno: AtomicI32,
}

/// One thread and its queue.
#[derive(Default)]
struct Worker {
    /// The thread starts with the first job. A process with one thread has cheaper system calls.
    queue: Option<mpsc::Sender<Job>>,
    progress: Arc<Progress>,
    /// A sandbox has no thread. Its jobs wait here while its disk is slow.
    held: VecDeque<Job>,
}

/// A slow `close` must not hold up an `fsync`, so each kind of job has a thread.
#[derive(Default)]
pub(crate) struct Bio {
    fsync: Worker,
    close: Worker,
}

impl Bio {
    /// C: bio.c:166-171
    pub(crate) fn bioCreateFsyncJob(&mut self, disk: &Disk, file: DiskFile) {
        let _call = trace::call!(file = file.path());
        self.fsync.bioSubmitJob(disk, "bio_aof_fsync", Job::Fsync(file));
    }

    /// C: bio.c:158-164
    pub(crate) fn bioCreateCloseJob(&mut self, disk: &Disk, file: DiskFile) {
        let _call = trace::call!(file = file.path());
        self.close.bioSubmitJob(disk, "bio_close_file", Job::Close(file));
    }

    /// The `fsync` jobs that are waiting or under way.
    pub(crate) fn pending_fsyncs(&self) -> usize {
        self.fsync.progress.pending.load(SeqCst)
    }

    /// Why the latest `fsync` failed, if it did.
    pub(crate) fn fsync_error(&self) -> Option<io::Error> {
        let errno = self.fsync.progress.fsync_errno.load(SeqCst);
        (errno != 0).then(|| io::Error::from_raw_os_error(errno))
    }

    pub(crate) fn forget_fsync_error(&self) {
        self.fsync.progress.fsync_errno.store(0, SeqCst);
    }

    /// In a sandbox, does what the threads would have done by now.
    pub(crate) fn act_out_threads(&mut self, disk: &Disk) {
        self.fsync.act_out(disk);
        self.close.act_out(disk);
    }
}

impl Worker {
    /// C: bio.c:135-141
    fn bioSubmitJob(&mut self, disk: &Disk, name: &str, job: Job) {
        self.progress.pending.fetch_add(1, SeqCst);
        if disk.is_sandboxed() {
            return self.held.push_back(job);
        }
        let queue = self.queue.get_or_insert_with(|| {
            let ((queue, jobs), progress) = (mpsc::channel(), self.progress.clone());
            let thread = thread::Builder::new().name(name.to_string());
            let _ = thread.spawn(move || bioProcessBackgroundJobs(jobs, &progress));
            queue
        });
        // If no thread could be had, a pause is better than a file that is never synced.
        if let Err(mpsc::SendError(job)) = queue.send(job) {
            self.queue = None;
            run(job, &self.progress);
        }
    }

    fn act_out(&mut self, disk: &Disk) {
        while !self.held.is_empty()
            && !disk.is_slow()
            && let Some(job) = self.held.pop_front()
        {
            match &job {
                Job::Fsync(file) => {
                    trace::fact!("the background thread has its turn", file = file.path());
                }
                Job::Close(file) => {
                    trace::syscall!(
                        Origin::Scripted,
                        close(file = file.path()) = io::Result::Ok(())
                    );
                }
            }
            run(job, &self.progress);
        }
    }
}

/// The whole life of a thread. It sleeps whenever its queue is empty.
///
/// C: bio.c:173-265
fn bioProcessBackgroundJobs(jobs: mpsc::Receiver<Job>, progress: &Progress) {
    leave_signals_to_the_loop();
    for job in jobs {
        run(job, progress);
    }
}

fn run(job: Job, progress: &Progress) {
    match job {
        Job::Fsync(file) => {
            let errno =
                file.sync_data().err().map(|error| error.raw_os_error().unwrap_or(libc::EIO));
            // `EINVAL` is from a file that has no use for a sync.
            let errno = errno.filter(|&errno| errno != libc::EINVAL);
            progress.fsync_errno.store(errno.unwrap_or(0), SeqCst);
        }
        Job::Close(file) => drop(file),
    }
    progress.pending.fetch_sub(1, SeqCst);
}

/// The kernel gives a signal to any thread that will take it, and the watchdog wants the loop's stack.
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
