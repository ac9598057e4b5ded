//! A sandbox's stand-in for a background thread. Its jobs run on the loop's thread, in the cron.

use std::collections::VecDeque;
use std::io;

use trace::Origin;

use crate::environment::DiskCondition;
use crate::persistence::bio::{Job, JobKind, Worker};

pub(super) struct HeldJobs {
    jobs: VecDeque<Job>,
    disk_condition: fn() -> DiskCondition,
}

impl HeldJobs {
    pub(super) fn new(disk_condition: fn() -> DiskCondition) -> Self {
        HeldJobs { jobs: VecDeque::new(), disk_condition }
    }
}

impl Worker for HeldJobs {
    fn submit(&mut self, job: Job) {
        self.jobs.push_back(job);
    }

    /// Does what a thread would have done by now. While the disk is slow, that is nothing.
    fn catch_up(&mut self) {
        while !self.jobs.is_empty()
            && (self.disk_condition)() != DiskCondition::Slow
            && let Some(job) = self.jobs.pop_front()
        {
            let file = job.file.path();
            match job.kind {
                JobKind::Fsync => trace::fact!("the background thread has its turn", file),
                JobKind::Close => {
                    trace::syscall!(Origin::Scripted, close(file) = io::Result::Ok(()));
                }
            }
            job.run();
        }
    }
}
