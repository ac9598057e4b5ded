//! The exercises of writing a poller.

use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE};
use conformance::{CHECKS, Create};

use crate::report::{Exercise, count_syscalls, require};

/// The suite that the project's own pollers pass, and a check that the set size may be huge.
fn any_poller(create: Create) -> Exercise {
    let suite = CHECKS.iter().fold(Exercise::default(), |exercise, check| {
        exercise.check(&check.name.replace('_', " "), check.reason, move || {
            (check.run)(create);
            Ok(())
        })
    });
    suite.check(
        "the set may be far larger than what is watched",
        "The server asks for 10,128 slots, whatever it uses. poll(2) looks at every entry that it is given, and refuses more than the limit on open files.",
        move || {
            let (mut poller, mut fired) = (create(), Vec::new());
            poller.aeApiResize(2_000_000).map_err(|error| format!("aeApiResize failed: {error}"))?;
            let polled = poller.aeApiPoll(Some(Duration::ZERO), &mut fired);
            polled.map_err(|error| format!("aeApiPoll failed: {error}"))
        },
    )
}

/// A poller on poll(2).
pub fn poll_poller(create: Create) -> Exercise {
    any_poller(create)
}

/// A poller on event ports.
pub fn event_ports(create: Create) -> Exercise {
    any_poller(create).check(
        "an idle descriptor costs a poll nothing",
        "Only a delivery ends an association. Renewing them all would make this poller slower than select.",
        move || {
            let calls = || -> std::io::Result<usize> {
                let (mut poller, (socket, _peer)) = (create(), UnixStream::pair()?);
                poller.aeApiResize(1024)?;
                poller.aeApiAddEvent(socket.as_raw_fd(), AE_NONE, AE_READABLE)?;
                for _ in 0..3 {
                    poller.aeApiPoll(Some(Duration::ZERO), &mut Vec::new())?;
                }
                Ok(count_syscalls("port_associate"))
            };
            let calls = calls().map_err(|error| error.to_string())?;
            require(calls == 1, format!("One idle descriptor was associated {calls} times."))
        },
    )
}
