//! The checks that drive a poller directly.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::AsRawFd;
use std::os::unix::thread::JoinHandleExt;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use ae::{AE_BARRIER, AE_READABLE, AE_WRITABLE};
use socket2::SockRef;

use crate::fixture::{BOTH, Create, SETSIZE, Watcher, idle_pair, readable_pair, tcp_pair};

pub(crate) fn a_descriptor_is_reported_for_as_long_as_it_is_ready(create: Create) {
    let (mut watcher, (mut socket, mut peer)) = (Watcher::new(create), idle_pair());
    watcher.add(&socket, AE_READABLE);
    peer.write_all(b"ab").unwrap();
    for _byte in 0..2 {
        watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
        watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
        socket.read_exact(&mut [0]).unwrap();
    }
    watcher.ready_now().must_be(&[]);
}

pub(crate) fn both_directions_come_in_one_entry(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, BOTH);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), BOTH)]);
}

pub(crate) fn directions_are_added_and_deleted_one_at_a_time(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    let fd = socket.as_raw_fd();
    for (first, second) in [(AE_READABLE, AE_WRITABLE), (AE_WRITABLE, AE_READABLE)] {
        watcher.add(&socket, first);
        watcher.ready_now().must_be(&[(fd, first)]);
        watcher.add(&socket, second);
        watcher.ready_now().must_be(&[(fd, BOTH)]);
        watcher.delete(&socket, first);
        watcher.ready_now().must_be(&[(fd, second)]);
        watcher.delete(&socket, second);
        watcher.ready_now().must_be(&[]);
    }
}

pub(crate) fn adding_twice_is_adding_once(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, AE_READABLE);
    watcher.add(&socket, AE_READABLE);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
    watcher.delete(&socket, AE_READABLE);
    watcher.ready_now().must_be(&[]);
}

pub(crate) fn deleting_what_was_never_added_changes_nothing(create: Create) {
    let (mut watcher, (socket, peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, AE_READABLE);
    watcher.delete(&socket, AE_WRITABLE);
    watcher.delete(&peer, BOTH);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
}

pub(crate) fn the_barrier_is_not_a_direction(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, AE_WRITABLE | AE_BARRIER);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_WRITABLE)]);
    watcher.delete(&socket, AE_BARRIER);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_WRITABLE)]);
}

pub(crate) fn deleting_one_descriptor_leaves_the_others(create: Create) {
    let (mut watcher, pairs) = (Watcher::new(create), [(); 4].map(|()| readable_pair()));
    let mut left = Vec::new();
    for (socket, _peer) in &pairs {
        watcher.add(socket, AE_READABLE);
        left.push((socket.as_raw_fd(), AE_READABLE));
    }
    for (socket, _peer) in [0, 3, 1, 2].map(|index| &pairs[index]) {
        watcher.delete(socket, AE_READABLE);
        left.retain(|&(fd, _mask)| fd != socket.as_raw_fd());
        watcher.ready_now().must_be(&left);
    }
}

pub(crate) fn a_deleted_descriptor_may_be_closed(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, AE_READABLE);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
    watcher.delete(&socket, BOTH);
    drop(socket);
    watcher.sleeps_for(Duration::from_millis(20));
}

pub(crate) fn a_waiting_connection_is_readable(create: Create) {
    let (mut watcher, listener) = (Watcher::new(create), TcpListener::bind("127.0.0.1:0").unwrap());
    watcher.add(&listener, AE_READABLE);
    let _client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    watcher.ready_soon().must_be(&[(listener.as_raw_fd(), AE_READABLE)]);
    listener.accept().unwrap();
    watcher.ready_now().must_be(&[]);
}

pub(crate) fn a_close_wakes_the_reader(create: Create) {
    let (mut watcher, (mut socket, peer)) = (Watcher::new(create), tcp_pair());
    watcher.add(&socket, AE_READABLE);
    drop(peer);
    watcher.ready_soon().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
    assert_eq!(socket.read(&mut [0]).unwrap(), 0);
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
}

/// On Linux, an empty pipe without a writer gives `POLLHUP` and no `POLLIN`.
pub(crate) fn a_bare_hang_up_wakes_the_reader(create: Create) {
    let (mut watcher, (reader, writer)) = (Watcher::new(create), io::pipe().unwrap());
    watcher.add(&reader, AE_READABLE);
    drop(writer);
    watcher.ready_soon().must_include(reader.as_raw_fd(), AE_READABLE);
}

/// After a reset epoll reports both directions, so this checks only that the watched one is there.
pub(crate) fn a_reset_wakes_whichever_direction_is_watched(create: Create) {
    let (mut watcher, (mut socket, peer)) = (Watcher::new(create), tcp_pair());
    SockRef::from(&peer).set_linger(Some(Duration::ZERO)).unwrap();
    drop(peer);
    for direction in [AE_READABLE, AE_WRITABLE] {
        watcher.add(&socket, direction);
        watcher.ready_soon().must_include(socket.as_raw_fd(), direction);
        watcher.delete(&socket, direction);
    }
    watcher.ready_now().must_be(&[]);
    assert_eq!(socket.read(&mut [0]).unwrap_err().kind(), ErrorKind::ConnectionReset);
}

/// Uses a Unix socket, since a TCP send buffer can gain room without the peer reading anything.
pub(crate) fn a_full_send_buffer_is_not_writable_until_the_peer_reads(create: Create) {
    let (mut watcher, (mut socket, mut peer)) = (Watcher::new(create), idle_pair());
    watcher.add(&socket, AE_WRITABLE);
    socket.set_nonblocking(true).unwrap();
    let mut sent = 0;
    while let Ok(count) = socket.write(&[0; 1024]) {
        sent += count;
    }
    watcher.ready_now().must_be(&[]);
    peer.read_exact(&mut vec![0; sent]).unwrap();
    watcher.ready_soon().must_be(&[(socket.as_raw_fd(), AE_WRITABLE)]);
}

pub(crate) fn a_timeout_never_ends_early(create: Create) {
    let (mut watching, (socket, _peer)) = (Watcher::new(create), idle_pair());
    watching.add(&socket, AE_READABLE);
    let mut empty = Watcher::new(create);
    empty.poller.aeApiResize(0).unwrap();
    for mut watcher in [watching, empty] {
        for timeout in [900, 1_900, 10_000].map(Duration::from_micros) {
            watcher.sleeps_for(timeout);
        }
    }
}

pub(crate) fn a_zero_timeout_finds_what_is_ready_and_no_more(create: Create) {
    let (mut watcher, (socket, mut peer)) = (Watcher::new(create), idle_pair());
    watcher.ready_now().must_be(&[]);
    watcher.add(&socket, AE_READABLE);
    watcher.ready_now().must_be(&[]);
    peer.write_all(b"x").unwrap();
    watcher.ready_now().must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
}

pub(crate) fn an_endless_sleep_ends_when_data_comes(create: Create) {
    for timeout in [None, Some(Duration::MAX)] {
        let (mut watcher, (socket, mut peer)) = (Watcher::new(create), idle_pair());
        watcher.add(&socket, AE_READABLE);
        thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_millis(5));
                peer.write_all(b"x").unwrap();
            });
            watcher.poll(timeout).must_be(&[(socket.as_raw_fd(), AE_READABLE)]);
        });
    }
}

pub(crate) fn a_signal_interrupts_the_sleep(create: Create) {
    extern "C" fn do_nothing(_signal: libc::c_int) {}
    // SAFETY: a handler that does nothing can run at any moment.
    unsafe { libc::signal(libc::SIGUSR1, do_nothing as *const () as libc::sighandler_t) };

    let sleeper = thread::spawn(move || {
        let mut fired = Vec::new();
        let result = Watcher::new(create).poller.aeApiPoll(None, &mut fired);
        (result.map_err(|error| error.kind()), fired)
    });
    // A signal that arrives before the poll begins does not interrupt it, so keep sending them.
    while !sleeper.is_finished() {
        // SAFETY: the thread is not joined yet, so its id is valid.
        unsafe { libc::pthread_kill(sleeper.as_pthread_t() as _, libc::SIGUSR1) };
        thread::sleep(Duration::from_millis(1));
    }
    assert_eq!(sleeper.join().unwrap(), (Err(ErrorKind::Interrupted), vec![]));
}

pub(crate) fn resizing_keeps_what_is_watched(create: Create) {
    let (mut watcher, (socket, _peer)) = (Watcher::new(create), readable_pair());
    watcher.add(&socket, BOTH);
    for setsize in [socket.as_raw_fd() as usize + 1, SETSIZE] {
        watcher.poller.aeApiResize(setsize).unwrap();
        watcher.ready_now().must_be(&[(socket.as_raw_fd(), BOTH)]);
    }
}

pub(crate) fn a_reused_number_starts_afresh(create: Create) {
    let (mut watcher, (socket, _old_peer)) = (Watcher::new(create), readable_pair());
    let (fd, (successor, mut peer)) = (socket.as_raw_fd(), idle_pair());
    watcher.add(&socket, BOTH);
    watcher.ready_now().must_be(&[(fd, BOTH)]);
    watcher.delete(&socket, BOTH);
    // SAFETY: `socket` goes on owning the number. Closing and reopening in one call keeps other
    // threads from taking it in between.
    assert_eq!(unsafe { libc::dup2(successor.as_raw_fd(), fd) }, fd);

    watcher.add(&socket, AE_READABLE);
    watcher.ready_now().must_be(&[]);
    peer.write_all(b"x").unwrap();
    watcher.ready_now().must_be(&[(fd, AE_READABLE)]);
}

pub(crate) fn only_the_ready_ones_among_many_are_reported(create: Create) {
    // One poller at a time: by default macOS allows a process 256 descriptors.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);

    let mut watcher = Watcher::new(create);
    let mut pairs: Vec<_> = (0..64).map(|_| idle_pair()).collect();
    let mut expected = Vec::new();
    for (index, (socket, peer)) in pairs.iter_mut().enumerate() {
        watcher.add(socket, AE_READABLE);
        watcher.add(peer, AE_READABLE);
        if index % 3 != 0 {
            peer.write_all(b"x").unwrap();
            expected.push((socket.as_raw_fd(), AE_READABLE));
        }
    }
    watcher.ready_now().must_be(&expected);
}
