//! Demos of `networking` that rest on how Linux treats its loopback addresses, its buffers and a
//! process's limits.

use std::fs::{self, File};
use std::io::{self, Read};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;

use ae::{Clock, Poller, syscall_result};
use networking::*;
use runner::snapshot::Demo;
use socket2::{Domain, Socket, Type};
use trace::Value;

use super::host::{Tiny, USED_MEMORY, name};
use super::{log, note};

pub(super) const DEMOS: &[Demo] = &[
    Demo::new(
        "net-protected-mode",
        "Protected mode refuses a client from another address",
        protected,
    ),
    Demo::new("net-no-descriptors", "Out of descriptors, the listener is paused", no_descriptors),
    Demo::new("net-no-memory", "A client is closed if its reply can't be stored", no_memory),
    Demo::new("net-maxmemory", "At maxmemory, a client may write more than 64 KB", maxmemory),
];

fn protected(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::new(poller, clock, &SocketAddr::from(([127, 0, 0, 1], 0)).into())?;
    note("127.0.0.2 is this machine too, but only 127.0.0.1 counts as local.");
    let alice = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    alice.bind(&SocketAddr::from(([127, 0, 0, 2], 0)).into())?;
    let address = alice.local_addr()?.as_socket().expect("it is IPv4");
    name(Value::Address(address), "127.0.0.2:<alice>");
    let _alice = tiny.connect_with(alice)?;
    tiny.iterate();
    tiny.iterate();
    tiny.log_connections();
    Ok(())
}

fn no_descriptors(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    let _alice = tiny.connect()?;
    let lowest_free = File::open("/dev/null")?.as_raw_fd();
    with_limit(libc::RLIMIT_NOFILE as _, lowest_free as _, || tiny.iterate())?;
    note("alice is still waiting. A listener that was watched would make the loop spin.");
    tiny.iterate();
    clientsCron(&mut tiny, 10);
    tiny.iterate();
    note("Nothing is paused any more, so the next cron has nothing to do.");
    clientsCron(&mut tiny, 10);
    Ok(())
}

fn no_memory(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    let (_socket, alice) = tiny.new_client()?;
    let script = create_socketless_client(&mut tiny.net, "script");

    // Nothing touches these pages, so they cost only addresses. There is no room for a copy.
    let huge = vec![0; 100 << 20];
    with_limit(libc::RLIMIT_AS as _, address_space()? + (20 << 20), || {
        addReply(&mut tiny.net, alice, &huge);
        note("A client without a socket can't be closed. It loses the reply.");
        addReply(&mut tiny.net, script, &huge);
    })?;
    log(format!("its reply is whole: {}", take_reply(&mut tiny.net, script).is_some()));
    tiny.iterate();
    Ok(())
}

fn maxmemory(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut tiny = Tiny::on_unix_socket(poller, clock)?;
    let (mut socket, alice) = tiny.new_client()?;
    socket.set_nonblocking(true)?;
    // It reads what has come, and then fails with `EAGAIN`.
    let mut drain = || drop(socket.read_to_end(&mut Vec::new()));
    for maxmemory in [USED_MEMORY + 1, USED_MEMORY] {
        note(&format!("{USED_MEMORY} bytes are in use, and maxmemory is {maxmemory}."));
        tiny.net.settings.maxmemory = maxmemory;
        for _ in 0..3 {
            addReply(&mut tiny.net, alice, &[b'x'; 35_000]);
        }
        handleClientsWithPendingWrites(&mut tiny.net);
        drain();
        tiny.iterate();
        drain();
    }
    Ok(())
}

/// Runs `work` with a lower limit on this process, which runs nothing but the demo.
fn with_limit(resource: libc::c_int, limit: libc::rlim_t, work: impl FnOnce()) -> io::Result<()> {
    let mut old = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the kernel writes one `rlimit`.
    syscall_result(unsafe { libc::getrlimit(resource as _, &mut old) })?;
    // SAFETY: the kernel reads one `rlimit`.
    let set = |new| syscall_result(unsafe { libc::setrlimit(resource as _, &new) });
    set(libc::rlimit { rlim_cur: limit, ..old })?;
    work();
    set(old).map(drop)
}

/// How many bytes this process has mapped.
fn address_space() -> io::Result<libc::rlim_t> {
    let status = fs::read_to_string("/proc/self/status")?;
    let size = status.lines().find_map(|line| line.strip_prefix("VmSize:")?.strip_suffix("kB"));
    let kilobytes: libc::rlim_t =
        size.unwrap_or_default().trim().parse().map_err(io::Error::other)?;
    Ok(kilobytes * 1024)
}
