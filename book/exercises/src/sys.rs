//! The calls that an exercise's server makes. Each appears in the trace.
//!
//! The sockets are real and non-blocking, and are identified by descriptor number, as in C. A full
//! socket and a reset are scripted, the disk is a model, and the clock is manual.

use std::io::{self, Read, Write};
use std::mem;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use trace::Origin;

use crate::stage::{Socket, raise_sighup, world};

/// Takes one waiting connection, or fails with `WouldBlock`.
#[track_caller]
pub fn accept(listener: RawFd) -> io::Result<RawFd> {
    let result = world(|world| world.accept(listener));
    trace::syscall!(accept(listener) = result);
    result
}

/// Returns zero at end of file, and fails with `WouldBlock` if nothing has arrived. Any other error
/// means that the connection is broken.
#[track_caller]
pub fn read(fd: RawFd, buffer: &mut [u8]) -> io::Result<usize> {
    let is_reset = world(|world| world.read_fails(fd));
    let result = world(|world| {
        let socket = world.socket("read", fd)?;
        if is_reset {
            return Err(io::Error::from_raw_os_error(libc::ECONNRESET));
        }
        let count = socket.stream.read(buffer)?;
        world.bytes_read += count;
        world.progressed |= count > 0;
        Ok(count)
    });
    let origin = if is_reset { Origin::Scripted } else { Origin::Kernel };
    trace::syscall!(origin, read(fd) = result);
    result
}

/// May take only some of the bytes, and fails with `WouldBlock` if there is room for none.
#[track_caller]
pub fn write(fd: RawFd, bytes: &[u8]) -> io::Result<usize> {
    let room = world(|world| world.room(fd));
    let result = world(|world| {
        let socket = world.socket("write", fd)?;
        if room == Some(0) {
            return Err(io::Error::from_raw_os_error(libc::EAGAIN));
        }
        let count = socket.stream.write(&bytes[..bytes.len().min(room.unwrap_or(usize::MAX))])?;
        world.note_sent(fd, &bytes[..count]);
        Ok(count)
    });
    let is_short = room.is_some_and(|room| room < bytes.len());
    let origin = if is_short { Origin::Scripted } else { Origin::Kernel };
    trace::syscall!(origin, write(fd, bytes) = result);
    result
}

/// Closes `fd`. From here on, its number may be given to another socket.
#[track_caller]
pub fn close(fd: RawFd) {
    let result = world(|world| world.close(fd));
    trace::syscall!(close(fd) = result);
}

/// Adds a record to the log on disk. It would be lost in a power cut, until [`fsync`].
#[track_caller]
pub fn append(record: &str) {
    world(|world| world.disk.written += 1);
    trace::syscall!(Origin::Model, append(record = *record.as_bytes()) = Ok(()));
}

/// Makes every record so far durable. It is slow: think of milliseconds.
#[track_caller]
pub fn fsync() {
    world(|world| {
        world.disk.durable = world.disk.written;
        world.disk.syncs_since_poll += 1;
    });
    trace::syscall!(Origin::Model, fsync() = Ok(()));
}

/// One step of a long job. It moves the clock on by a millisecond.
pub fn work() {
    world(|world| {
        world.clock.sleep(Duration::from_millis(1));
        world.steps_worked += 1;
        world.progressed = true;
    });
}

/// Stands for reading the configuration again, which allocates and takes locks.
#[track_caller]
pub fn reload() {
    world(|world| {
        world.reloads += 1;
        world.progressed = true;
        if world.in_signal_handler {
            world.fail("reload was called inside the signal handler, on top of who knows what.");
        }
    });
    trace::fact!("the configuration is reloaded");
    if world(|world| mem::take(&mut world.signal_in_next_reload)) {
        raise_sighup(1, "before reload has returned");
    }
}

/// Has `handler` called for every SIGHUP.
pub fn on_sighup(handler: extern "C" fn(libc::c_int)) {
    // SAFETY: the checks raise the signal only from the poll and from `reload`, where the
    // handler interrupts nothing.
    unsafe { libc::signal(libc::SIGHUP, handler as libc::sighandler_t) };
}

/// Two connected descriptors, both non-blocking: one to [`read`], and one to [`poke`].
pub fn pipe() -> (RawFd, RawFd) {
    let (reading, writing) = UnixStream::pair().expect("two descriptors are free");
    let [reading, writing] = [reading, writing].map(|stream| {
        stream.set_nonblocking(true).expect("it is open");
        let fd = stream.as_raw_fd();
        world(|world| world.adopt("pipe", Socket { stream, peer: None }));
        fd
    });
    (reading, writing)
}

/// Writes one byte, unless there is no room. It is the only function here that is safe in a signal
/// handler, and it is not traced. (Outside an exercise, it would have to restore `errno` too.)
pub fn poke(fd: RawFd) {
    // SAFETY: the kernel reads one byte.
    unsafe { libc::write(fd, c"!".as_ptr().cast(), 1) };
}

/// poll(2). It fills in each entry's `revents`, and returns how many of them are not zero.
#[track_caller]
pub fn poll(list: &mut [libc::pollfd], timeout_ms: libc::c_int) -> io::Result<usize> {
    let nfds = list.len();
    // SAFETY: the pointer is to `nfds` live entries.
    let returned = unsafe { libc::poll(list.as_mut_ptr(), nfds as libc::nfds_t, timeout_ms) };
    let result = ae::syscall_result(returned);
    trace::syscall!(poll(nfds, timeout_ms = i64::from(timeout_ms)) = result);
    result
}
