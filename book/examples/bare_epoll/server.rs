use std::collections::HashMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsRawFd;

use libc::{EPOLL_CTL_ADD, EPOLL_CTL_MOD, EPOLLIN, EPOLLOUT};

use crate::epoll::Epoll;
use crate::resp::{Store, run_requests};

/// The state that must be kept for a client from one event to the next.
struct Client {
    socket: TcpStream,
    /// The start of a request whose end has not arrived.
    input: Vec<u8>,
    /// Replies that the socket had no room for.
    output: Vec<u8>,
}

pub(crate) fn serve(listener: &TcpListener) -> io::Result<()> {
    let epoll = Epoll::new()?;
    listener.set_nonblocking(true)?;
    epoll.control(EPOLL_CTL_ADD, listener.as_raw_fd(), EPOLLIN)?;
    let (mut clients, mut store, mut chunk) = (HashMap::new(), Store::new(), vec![0; 16 * 1024]);

    loop {
        for fd in epoll.wait()? {
            if fd == listener.as_raw_fd() {
                while let Ok(client) = accept(listener, &epoll) {
                    clients.insert(client.socket.as_raw_fd(), client);
                }
            } else if let Some(client) = clients.get_mut(&fd)
                && on_ready(client, &epoll, &mut store, &mut chunk).is_err()
            {
                clients.remove(&fd);
            }
        }
    }
}

fn accept(listener: &TcpListener, epoll: &Epoll) -> io::Result<Client> {
    let (socket, _address) = listener.accept()?;
    socket.set_nonblocking(true)?;
    socket.set_nodelay(true)?;
    epoll.control(EPOLL_CTL_ADD, socket.as_raw_fd(), EPOLLIN)?;
    Ok(Client { socket, input: Vec::new(), output: Vec::new() })
}

/// Reads and writes what it can without blocking. An error means that the client must be closed.
fn on_ready(
    client: &mut Client,
    epoll: &Epoll,
    store: &mut Store,
    chunk: &mut [u8],
) -> io::Result<()> {
    let was_stuck = !client.output.is_empty();
    if !was_stuck {
        match client.socket.read(chunk) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            result => client.input.extend(&chunk[..or_nothing(result)?]),
        }
        run_requests(&mut client.input, &mut client.output, store)?;
    }
    if !client.output.is_empty() {
        let count = or_nothing(client.socket.write(&client.output))?;
        client.output.drain(..count);
    }

    let is_stuck = !client.output.is_empty();
    if is_stuck != was_stuck {
        let events = if is_stuck { EPOLLOUT } else { EPOLLIN };
        epoll.control(EPOLL_CTL_MOD, client.socket.as_raw_fd(), events)?;
    }
    Ok(())
}

/// Treats `WouldBlock` and `Interrupted` as zero bytes transferred, and not as errors.
fn or_nothing(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(0)
        }
        result => result,
    }
}
