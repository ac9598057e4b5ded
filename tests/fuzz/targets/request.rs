//! Any bytes, through the request parsers and the commands behind them. The server must not panic,
//! and must answer alike however the bytes are cut into reads.

#![no_main]

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::process;

use ae::{AE_CALL_BEFORE_SLEEP, AE_DONT_WAIT, AE_FILE_EVENTS, AE_READABLE, ClientData, Clock};
use networking::{ConnectionType, Host, acceptUnixHandler};
use server::{Config, Environment, PollerKind};

/// These exit, need not end, answer with what differs between runs, or move a limit on memory.
const LEFT_OUT: [&str; 6] = ["shutdown", "eval", "info", "list", "proto-max", "maxmemory"];

thread_local! {
    static READS: RefCell<VecDeque<Vec<u8>>> = RefCell::default();
    static WRITTEN: RefCell<Vec<u8>> = RefCell::default();
    static WROTE_SINCE_READ: Cell<bool> = Cell::default();
}

/// The bytes come from memory. The socket under it is at end of file, and so always readable.
static IN_MEMORY: ConnectionType = ConnectionType { read, write, writev };

fn read(_fd: BorrowedFd, buffer: &mut Vec<u8>, _len: usize) -> io::Result<usize> {
    let (next, replying) = (READS.with_borrow_mut(VecDeque::pop_front), WROTE_SINCE_READ.take());
    // The end of file waits for the replies, or it would cut off one that is past the write cap.
    if next.is_none() && replying {
        return Err(io::ErrorKind::WouldBlock.into());
    }
    let bytes = next.unwrap_or_default();
    buffer.extend(&bytes);
    Ok(bytes.len())
}

fn write(_fd: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    WRITTEN.with_borrow_mut(|written| written.extend(bytes));
    WROTE_SINCE_READ.set(true);
    Ok(bytes.len())
}

fn writev(fd: BorrowedFd, parts: &[IoSlice]) -> io::Result<usize> {
    write(fd, &parts[0])
}

fn answers(bytes: &[u8], read_size: usize) -> Vec<u8> {
    READS.set(bytes.chunks(read_size).map(<[u8]>::to_vec).collect());
    let mut config = Config::default();
    for (name, value) in [("maxclients", "10"), ("proto-max-bulk-len", "1mb")] {
        config.set_for_sandbox(name.as_bytes(), &[value.into()]).unwrap();
    }
    let poller = PollerKind::Select.create().unwrap();
    let environment = Environment::sandbox(poller, Clock::manual(), &IN_MEMORY, |_| unreachable!());
    let mut server = server::initServer(config, environment).unwrap();

    let address = SocketAddr::from_abstract_name(format!("aewalk-fuzz-{}", process::id())).unwrap();
    let listener = UnixListener::bind_addr(&address).unwrap();
    listener.set_nonblocking(true).unwrap();
    drop(UnixStream::connect_addr(&address).unwrap());
    let fd: RawFd = listener.as_raw_fd();
    server.net().listeners.insert(fd, listener.into());
    acceptUnixHandler(&mut server, fd, ClientData::NONE, AE_READABLE);

    while server.net().clients.count() > 0 {
        ae::aeProcessEvents(&mut server, AE_FILE_EVENTS | AE_DONT_WAIT | AE_CALL_BEFORE_SLEEP);
    }
    WRITTEN.take()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&read_size, bytes)) = input.split_first() else { return };
    // Quotes and escapes can spell a word too.
    let text = String::from_utf8_lossy(bytes).to_lowercase().replace(['"', '\'', '\\'], "");
    let lines = bytes.split(|&byte| byte == b'\n').filter_map(networking::sdssplitargs);
    let text = text
        + &String::from_utf8_lossy(&lines.flatten().flatten().collect::<Vec<u8>>()).to_lowercase();
    if LEFT_OUT.iter().any(|word| text.contains(word)) {
        return;
    }
    let (whole, cut) = (answers(bytes, 16 * 1024), answers(bytes, usize::from(read_size) + 1));
    // A client that is closed at once loses the replies to the earlier part of its last read.
    let closed_at_once =
        ["post", "host:", "buffer-limit", "reply-path"].iter().any(|word| text.contains(word));
    assert!(whole == cut || closed_at_once);
});
