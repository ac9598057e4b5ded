//! Starts a worker, and finds out what became of it.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;
use std::{io, thread};

use launch::Process;
use tempfile::TempDir;

use super::Snapshot;
use super::excerpt::Line;
use super::progress::Progress;
use super::watchdog::Limits;
use super::worker::{self, Answer, Death, Job, POLLERS};

pub(super) struct Outcome {
    pub(super) answer: Answer,
    pub(super) progress: Progress,
}

impl Outcome {
    pub(super) fn is_stuck(&self) -> bool {
        matches!(self.answer, Answer::Died(Death { is_stuck: true, .. }))
    }
}

/// Dropping it ends the process, and then removes its folder.
pub(super) struct Child {
    process: Process,
    folder: TempDir,
}

impl Child {
    /// With `stop_at`, it plays only as far as an earlier worker got.
    pub(super) fn start(
        snapshot: &Snapshot,
        limits: Limits,
        stop_at: Option<Progress>,
    ) -> io::Result<Child> {
        let is_wanted = |&index: &usize| match stop_at {
            Some(progress) => index == progress.poller,
            None => snapshot.own_calls.is_none_or(|poller| poller == POLLERS[index]),
        };
        let job = Job {
            name: snapshot.scenario.name().to_string(),
            pollers: (0..POLLERS.len()).filter(is_wanted).collect(),
            portable: snapshot.own_calls.is_none(),
            is_demo: snapshot.is_demo,
            limits,
            stop_at: stop_at.map(|progress| progress.events),
        };
        let folder = tempfile::Builder::new().prefix("aewalk-").tempdir()?;
        let path = folder.path();
        fs::write(path.join("job"), serde_json::to_vec(&job)?)?;
        fs::write(path.join("scenario"), snapshot.scenario.bytes())?;

        let mut command = launch::own_program()?;
        #[cfg(test)]
        command.args(super::tests::WORKER);
        command.env(worker::FOLDER, path).env("TMPDIR", path).stdin(Stdio::null());
        command.stdout(Stdio::null()).stderr(File::create(path.join("stderr"))?);
        Ok(Child { process: Process::spawn(&mut command)?, folder })
    }

    pub(super) fn is_running(&mut self) -> bool {
        self.process.status().is_none()
    }

    /// Waits for it to end, which its watchdog sees to.
    pub(super) fn outcome(mut self) -> Outcome {
        let status = loop {
            match self.process.status() {
                Some(status) => break status,
                None => thread::sleep(Duration::from_millis(1)),
            }
        };
        let read = |name| fs::read(self.folder.path().join(name)).unwrap_or_default();
        let answer = serde_json::from_slice(&read("answer")).unwrap_or_else(|_| {
            let said = String::from_utf8_lossy(&read("stderr")).into_owned();
            let cause = match (status.signal(), status.code()) {
                _ if said.contains("has overflowed its stack") => "overflowed its stack".into(),
                _ if said.contains("memory allocation of") => "ran out of memory".into(),
                (Some(libc::SIGABRT), _) => "aborted".into(),
                (Some(signal), _) => format!("was ended by signal {signal}"),
                (None, code) => format!("exited with status {}", code.unwrap_or_default()),
            };
            Answer::Died(Death {
                cause: Line::plain(format!("The server {cause}.")),
                is_stuck: false,
            })
        });
        Outcome { answer, progress: Progress::read(self.folder.path()) }
    }
}
