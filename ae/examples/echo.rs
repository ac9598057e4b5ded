//! An echo server on `ae` alone.
//!
//! ```text
//! cargo run --example echo [PORT]
//! nc 127.0.0.1 PORT
//! ```

use std::collections::HashMap;
use std::error::Error;
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsRawFd, RawFd};
use std::time::Duration;

use ae::*;

const REPORT_PERIOD: Duration = Duration::from_secs(10);

struct Echo {
    el: EventLoop<Echo>,
    listener: TcpListener,
    peers: HashMap<RawFd, Peer>,
}

struct Peer {
    stream: TcpStream,
    unsent: Vec<u8>,
}

impl LoopOwner for Echo {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let port: u16 = std::env::args().nth(1).map_or(Ok(0), |port| port.parse())?;
    let listener = TcpListener::bind(("127.0.0.1", port))?;
    listener.set_nonblocking(true)?;
    println!("echoing on {}", listener.local_addr()?);

    let mut el = aeCreateEventLoop(ae_select::aeApiCreate(), Clock::system(), 1024)?;
    let fd = listener.as_raw_fd();
    aeCreateFileEvent(&mut el, fd, AE_READABLE, handler!(on_connect), ClientData::NONE)?;
    aeCreateTimeEvent(&mut el, REPORT_PERIOD, handler!(report), ClientData::NONE, None);
    aeMain(&mut Echo { el, listener, peers: HashMap::new() });
    Ok(())
}

fn on_connect(echo: &mut Echo, _fd: RawFd, _data: ClientData, _mask: Mask) {
    let Ok((stream, _address)) = echo.listener.accept() else { return };
    if stream.set_nonblocking(true).is_ok() {
        let fd = stream.as_raw_fd();
        echo.peers.insert(fd, Peer { stream, unsent: Vec::new() });
        watch_only(echo, fd, AE_READABLE, handler!(on_readable));
    }
}

fn on_readable(echo: &mut Echo, fd: RawFd, _data: ClientData, _mask: Mask) {
    let Some(peer) = echo.peers.get_mut(&fd) else { return };
    let mut buffer = [0; 16 * 1024];
    match peer.stream.read(&mut buffer) {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Ok(0) | Err(_) => close(echo, fd),
        Ok(count) => {
            // Stop reading until these bytes are echoed. A peer that never reads its replies can
            // then make the server hold at most 16 KB.
            peer.unsent.extend_from_slice(&buffer[..count]);
            watch_only(echo, fd, AE_WRITABLE, handler!(on_writable));
        }
    }
}

fn on_writable(echo: &mut Echo, fd: RawFd, _data: ClientData, _mask: Mask) {
    let Some(peer) = echo.peers.get_mut(&fd) else { return };
    match peer.stream.write(&peer.unsent) {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Err(_) => close(echo, fd),
        Ok(count) => {
            peer.unsent.drain(..count);
            if peer.unsent.is_empty() {
                watch_only(echo, fd, AE_READABLE, handler!(on_readable));
            }
        }
    }
}

fn watch_only(echo: &mut Echo, fd: RawFd, mask: Mask, proc: FileProc<Echo>) {
    aeDeleteFileEvent(&mut echo.el, fd, AE_READABLE | AE_WRITABLE);
    if let Err(error) = aeCreateFileEvent(&mut echo.el, fd, mask, proc, ClientData::NONE) {
        eprintln!("dropping a peer: {error}");
        close(echo, fd);
    }
}

fn close(echo: &mut Echo, fd: RawFd) {
    aeDeleteFileEvent(&mut echo.el, fd, AE_READABLE | AE_WRITABLE);
    echo.peers.remove(&fd);
}

fn report(echo: &mut Echo, _id: TimerId, _data: ClientData) -> Again {
    println!("{} connected", echo.peers.len());
    Again::After(REPORT_PERIOD)
}
