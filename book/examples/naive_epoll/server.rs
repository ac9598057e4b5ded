use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::os::fd::AsRawFd;

use libc::{EPOLL_CTL_ADD, EPOLLIN};

use crate::epoll::Epoll;

pub(crate) fn serve(listener: &TcpListener) -> io::Result<()> {
    let epoll = Epoll::new()?;
    epoll.control(EPOLL_CTL_ADD, listener.as_raw_fd(), EPOLLIN)?;
    let mut clients = HashMap::new();

    loop {
        for fd in epoll.wait()? {
            if fd == listener.as_raw_fd() {
                let (socket, _address) = listener.accept()?;
                epoll.control(EPOLL_CTL_ADD, socket.as_raw_fd(), EPOLLIN)?;
                clients.insert(socket.as_raw_fd(), socket);
            } else if let Some(socket) = clients.get_mut(&fd) {
                let mut line = [0; 4096];
                let count = socket.read(&mut line).unwrap_or(0);
                println!("descriptor {fd}: read {count} bytes");
                if count > 0 {
                    let _ = socket.write_all(&[b"you said: ", &line[..count]].concat());
                }
            }
        }
    }
}
