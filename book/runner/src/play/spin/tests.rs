//! No working server spins on a descriptor, so these turns are made up. The socket is real.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;

use ae::AE_WRITABLE;
use trace::Fired;

use super::*;
use crate::Scenario;

/// The first spin in ten turns alike, a time of `step` apart, and the turn in which it was noticed.
fn spin(mask: Mask, is_reported: bool, step: Duration) -> Option<(u32, Spin)> {
    let (socket, mut peer) = UnixStream::pair().unwrap();
    peer.write_all(b"unread").unwrap();
    let fd = socket.as_raw_fd();
    state::open(&Scenario::parse("test", b"alice: connect").unwrap()).unwrap();
    state::with(|state| {
        state.set_open(0, fd);
        state.host().registered.insert(fd, mask);
    });
    (1..=10).find_map(|turn| {
        let ready = Vec::from_iter(is_reported.then(|| Fired { fd, mask: mask.to_string() }));
        let call = |function| Kind::Call { function, args: Vec::new() };
        for kind in
            [Kind::Change(Change::Fired { ready }), call("idler"), call("processTimeEvents")]
        {
            state::with(|state| state.push(Event::new(1, kind)));
        }
        Some((turn, after_turn(0, 0, step * turn)?))
    })
}

#[test]
fn a_spin_names_the_socket_its_direction_and_the_handler() {
    for (mask, rule) in [(AE_READABLE, "stays readable"), (AE_WRITABLE, "always writable")] {
        let (turn, Spin { message, hint }) = spin(mask, true, Duration::ZERO).unwrap();
        let expected =
            format!("for 5 iterations alice's socket was ready for {mask}, and nobody acted on it");
        assert_eq!((turn, message), (5, expected));
        assert!(hint.starts_with("idler ran, and moved no byte") && hint.contains(rule), "{hint}");
    }
}

#[test]
fn a_poller_that_keeps_quiet_gets_the_blame() {
    let (_, Spin { hint, .. }) = spin(AE_READABLE, false, Duration::ZERO).unwrap();
    assert!(hint.contains("the poller does not report it"), "{hint}");
}

#[test]
fn it_is_no_spin_while_the_clock_moves() {
    assert!(spin(AE_READABLE, true, Duration::from_millis(1)).is_none());
}
