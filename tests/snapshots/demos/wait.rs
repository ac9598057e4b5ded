//! `aeWait`, which needs no loop.

use std::io::{self, Write};
use std::time::Duration;

use ae::*;
use runner::snapshot::Demo;

use super::app::quiet_socket;
use super::{log, note};

pub(super) const DEMOS: &[Demo] =
    &[Demo::new("ae-wait", "aeWait waits for one descriptor, without a loop", wait)];

/// Waits for descriptor 100.
pub(super) fn wait_for(mask: Mask) {
    log(match aeWait(100, mask, Duration::from_millis(1)) {
        Ok(ready) => format!("aeWait returns {ready}"),
        Err(error) => format!("aeWait fails: {}", anet::strerror(&error)),
    });
}

fn wait(_: Box<dyn Poller>, _: Clock) -> io::Result<()> {
    let (socket, mut peer) = quiet_socket(100)?;
    wait_for(AE_READABLE);
    wait_for(AE_READABLE | AE_WRITABLE);
    note("The peer sends a byte.");
    peer.write_all(b"x")?;
    wait_for(AE_READABLE);
    note("The descriptor is closed.");
    drop(socket);
    wait_for(AE_READABLE);
    Ok(())
}
