//! Runs the loop on a real poller, and compares it with a table of what should be registered.

use std::os::fd::{AsRawFd, RawFd};

use ae::*;

use crate::fixture::{BOTH, Create, SETSIZE, readable_pair};

struct Calls {
    el: EventLoop<Calls>,
    made: Vec<(RawFd, Mask, ClientData)>,
}

impl LoopOwner for Calls {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

fn on_readable(calls: &mut Calls, fd: RawFd, data: ClientData, _mask: Mask) {
    calls.made.push((fd, AE_READABLE, data));
}

fn on_writable(calls: &mut Calls, fd: RawFd, data: ClientData, _mask: Mask) {
    calls.made.push((fd, AE_WRITABLE, data));
}

#[derive(Clone, Copy, Debug)]
enum Change {
    Create(Mask),
    Delete(Mask),
}

const CHANGES: [Change; 6] = [
    Change::Create(AE_READABLE),
    Change::Create(AE_WRITABLE),
    Change::Create(AE_WRITABLE.union(AE_BARRIER)),
    Change::Delete(AE_READABLE),
    Change::Delete(AE_WRITABLE),
    Change::Delete(BOTH),
];

/// Applies random series of changes to two sockets. Short series come first, so that the first
/// failure is as easy to read as possible.
pub(crate) fn registrations_agree_with_a_table(create: Create) {
    let mut random = fastrand::Rng::with_seed(6379);
    for length in (1..=32).flat_map(|length| [length; 8]) {
        let change = |_| (random.usize(..2), CHANGES[random.usize(..CHANGES.len())]);
        play(create, &(0..length).map(change).collect::<Vec<_>>());
    }
}

fn play(create: Create, changes: &[(usize, Change)]) {
    // The first socket is ready both ways, and its peer only for writing.
    let (socket, peer) = readable_pair();
    let sockets = [(socket.as_raw_fd(), BOTH), (peer.as_raw_fd(), AE_WRITABLE)];
    let el = aeCreateEventLoop(create(), Clock::manual(), SETSIZE).unwrap();
    let mut calls = Calls { el, made: Vec::new() };
    let mut table = [(AE_NONE, ClientData::NONE); 2];

    for (step, &(index, change)) in changes.iter().enumerate() {
        let (fd, (mask, data)) = (sockets[index].0, &mut table[index]);
        match change {
            Change::Create(added) => {
                (*mask, *data) = (*mask | added, ClientData(step));
                let reads = added == AE_READABLE;
                let proc = if reads { handler!(on_readable) } else { handler!(on_writable) };
                aeCreateFileEvent(&mut calls.el, fd, added, proc, *data).unwrap();
            }
            Change::Delete(removed) => {
                *mask -= if removed == AE_READABLE { removed } else { removed | AE_BARRIER };
                aeDeleteFileEvent(&mut calls.el, fd, removed);
            }
        }

        calls.made.clear();
        aeProcessEvents(&mut calls, AE_FILE_EVENTS | AE_DONT_WAIT);
        for ((fd, ready), (mask, data)) in sockets.into_iter().zip(table) {
            assert_eq!(aeGetFileEvents(&calls.el, fd), mask);
            assert_eq!(aeGetFileClientData(&calls.el, fd), (mask != AE_NONE).then_some(data));
            let mut expected: Vec<_> = (mask & ready).iter().map(|way| (fd, way, data)).collect();
            if mask.contains(AE_BARRIER) {
                expected.reverse();
            }
            let made: Vec<_> = calls.made.iter().copied().filter(|call| call.0 == fd).collect();
            assert_eq!(made, expected, "the handlers called, after {:?}", &changes[..=step]);
        }
    }
}
