//! `networking` on a Unix socket, which a scenario's server never has.

use std::io;

use ae::{Clock, Poller};
use networking::*;
use runner::snapshot::Demo;

use super::host::Tiny;
use super::{log, note};

pub(super) const DEMOS: &[Demo] = &[
    Demo::new("net-counters", "What accepting, reading and writing count for INFO", counters),
    Demo::new("net-protect-client", "A protected client is neither written to nor freed", protect),
    Demo::new("net-postponed", "A client that is closing loses its postponed request", postponed),
];

fn counters(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    tiny.net.settings.maxclients = 1;
    note("Two clients connect to a Unix socket, and there is room for one.");
    let (alice, _bob) = (tiny.connect()?, tiny.connect()?);
    tiny.iterate();
    tiny.log_connections();

    alice.send(b"PING\r\n")?;
    tiny.iterate();
    tiny.iterate();
    let Stats { total_reads_processed: reads, total_net_input_bytes: input, .. } = tiny.net.stats;
    let Stats { total_writes_processed: writes, total_net_output_bytes: output, .. } =
        tiny.net.stats;
    log(format!("{input} bytes in {reads} read, {output} bytes in {writes} write"));
    Ok(())
}

fn protect(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    let (_socket, alice) = tiny.new_client()?;
    addReply(&mut tiny.net, alice, b"+OK\r\n");
    protectClient(&mut tiny.net, alice);
    freeClient(&mut tiny, alice);
    tiny.iterate();
    note("She is still queued to be freed, and only once.");
    tiny.iterate();
    unprotectClient(&mut tiny.net, alice);
    tiny.iterate();
    Ok(())
}

fn postponed(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    let (socket, alice) = tiny.new_client()?;
    tiny.is_paused = true;
    socket.send(b"PING\r\n")?;
    tiny.iterate();

    tiny.is_paused = false;
    queueClientForReprocessing(&mut tiny.net, alice);
    freeClientAsync(&mut tiny.net, alice);
    tiny.iterate();
    Ok(())
}
