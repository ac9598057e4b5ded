//! A connection type that lets a scenario decide some results, and leaves the rest to the kernel.

use std::io::{self, IoSlice};
use std::os::fd::{AsRawFd, BorrowedFd};

use networking::{CT_SOCKET, ConnectionType};
use trace::Origin;

use super::state;
use crate::scenario::WriteFault;

pub(super) static SCRIPTED: ConnectionType = ConnectionType { read, write, writev };

fn read(fd: BorrowedFd, buffer: &mut Vec<u8>, len: usize) -> io::Result<usize> {
    let fault = state::with(|state| state.endpoint_of(fd.as_raw_fd())?.read_faults.pop_front());
    let Some(errno) = fault else { return (CT_SOCKET.read)(fd, buffer, len) };
    // There are only so many faults, so using one up is progress.
    state::with(|state| state.standstill.end());
    let result = Err(io::Error::from_raw_os_error(errno));
    trace::syscall!(Origin::Scripted, read(fd, len) = result);
    result
}

fn write(fd: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    let result = match fault_for(fd, bytes.len()) {
        None => return spend_room(fd, (CT_SOCKET.write)(fd, bytes)),
        Some(fault) => write_with(fault, fd, bytes.iter().copied()),
    };
    trace::syscall!(Origin::Scripted, write(fd, bytes) = result);
    spend_room(fd, result)
}

fn writev(fd: BorrowedFd, parts: &[IoSlice]) -> io::Result<usize> {
    let result = match fault_for(fd, parts.iter().map(|part| part.len()).sum()) {
        None => return spend_room(fd, (CT_SOCKET.writev)(fd, parts)),
        Some(fault) => write_with(fault, fd, parts.iter().flat_map(|part| part.iter().copied())),
    };
    trace::syscall!(Origin::Scripted, writev(fd, parts, iovcnt = parts.len()) = result);
    spend_room(fd, result)
}

/// What becomes of a write of `len` bytes, unless it is left alone.
fn fault_for(fd: BorrowedFd, len: usize) -> Option<WriteFault> {
    state::with(|state| {
        let endpoint = state.endpoint_of(fd.as_raw_fd())?;
        let (fault, room) = (endpoint.write_faults.pop_front(), endpoint.room.unwrap_or(len));
        if fault.is_some() {
            state.standstill.end();
        }
        let most = match (fault, room) {
            (Some(WriteFault::Error(errno)), _) => return Some(WriteFault::Error(errno)),
            (_, 0) => return Some(WriteFault::Error(libc::EAGAIN)),
            (Some(WriteFault::Short(count)), room) => count.min(room),
            (None, room) => room,
        };
        (most < len).then_some(WriteFault::Short(most))
    })
}

fn write_with(
    fault: WriteFault,
    fd: BorrowedFd,
    bytes: impl Iterator<Item = u8>,
) -> io::Result<usize> {
    match fault {
        WriteFault::Short(count) => anet::write(fd, &bytes.take(count).collect::<Vec<_>>()),
        WriteFault::Error(errno) => Err(io::Error::from_raw_os_error(errno)),
    }
}

fn spend_room(fd: BorrowedFd, result: io::Result<usize>) -> io::Result<usize> {
    state::with(|state| {
        if let (Some(endpoint), Ok(count)) = (state.endpoint_of(fd.as_raw_fd()), &result) {
            endpoint.room = endpoint.room.map(|room| room - count);
        }
    });
    result
}
