//! The exercises of writing a poller.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ae::{AE_NONE, AE_READABLE};
use conformance::{CHECKS, Create};

use crate::report::{Exercise, clear_trace, count_syscalls, require};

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

/// How many calls three polls make for a descriptor that is idle, and perhaps was ready before.
fn calls_while_idle(create: Create, was_ready: bool) -> io::Result<usize> {
    let (mut poller, (mut socket, mut peer)) = (create(), UnixStream::pair()?);
    poller.aeApiResize(1024)?;
    poller.aeApiAddEvent(socket.as_raw_fd(), AE_NONE, AE_READABLE)?;
    let mut poll = || poller.aeApiPoll(Some(Duration::ZERO), &mut Vec::new());
    if was_ready {
        peer.write_all(b"!")?;
        poll()?;
        socket.read_exact(&mut [0])?;
    }
    // This poll is not counted, since it may have an association to make or to renew.
    poll()?;
    let calls = || count_syscalls("port_associate") + count_syscalls("port_dissociate");
    let before = calls();
    (0..3).try_for_each(|_| poll())?;
    Ok(calls() - before)
}

/// A poller on event ports.
pub fn event_ports(create: Create) -> Exercise {
    any_poller(create).check(
        "an idle descriptor costs a poll nothing",
        "Only a delivery ends an association, and one renewal makes up for it. Renewing them all would make this poller slower than select.",
        move || {
            for (was_ready, which) in [(false, "has never been ready"), (true, "was ready once")] {
                clear_trace();
                let calls = calls_while_idle(create, was_ready).map_err(|error| error.to_string())?;
                require(count_syscalls("port_associate") > 0, "The poller does not use the port.")?;
                let cause = format!("Three polls made {calls} calls for an idle descriptor that {which}.");
                require(calls == 0, cause)?;
            }
            Ok(())
        },
    )
}
