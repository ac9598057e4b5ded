//! A sandbox's stand-in for a background thread. Its jobs run on the loop's thread, in the cron.

use std::collections::VecDeque;
use std::io;

use trace::Origin;

use crate::environment::DiskCondition;
use crate::persistence::bio::{Job, Worker};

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

    /// Does what a thread would have done by now. While the disk is slow, no job on a file ends.
    fn catch_up(&mut self) {
        let can_end = |job: &Job| {
            matches!(job, Job::LazyFree(_)) || (self.disk_condition)() != DiskCondition::Slow
        };
        while self.jobs.front().is_some_and(can_end)
            && let Some(job) = self.jobs.pop_front()
        {
            match &job {
                Job::Fsync(file, _) | Job::SyncFolder(file, _) => {
                    trace::fact!("the background thread has its turn", file = file.path());
                }
                Job::Close(file) => {
                    let file = file.path();
                    trace::syscall!(Origin::Scripted, close(file) = io::Result::Ok(()));
                }
                Job::LazyFree(garbage) => {
                    trace::fact!("the background thread frees memory", objects = garbage.objects);
                }
            }
            job.run();
        }
    }
}
