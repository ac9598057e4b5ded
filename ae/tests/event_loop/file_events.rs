//! Which handlers a ready descriptor gets, and in what order.

use std::io::ErrorKind;
use std::os::fd::RawFd;

use ae::*;

use crate::world::{BOTH, SETSIZE, World};

/// Each of `fds` is watched for `mask`, and ready both ways.
fn ready_both_ways(fds: &[RawFd], mask: Mask) -> World {
    let mut world = World::new();
    fds.iter().for_each(|&fd| world.watch(fd, mask));
    world.set_ready(&fds.iter().map(|&fd| (fd, BOTH)).collect::<Vec<_>>());
    world
}

fn either(world: &mut World, _fd: RawFd, _data: ClientData, mask: Mask) {
    world.note(&mask.to_string());
}

/// The same code as `either`, so an optimised build may give the two one address.
fn twin(world: &mut World, _fd: RawFd, _data: ClientData, mask: Mask) {
    world.note(&mask.to_string());
}

#[test]
fn each_descriptor_is_read_and_then_written_in_the_order_reported() {
    let mut world = ready_both_ways(&[4, 3], BOTH);
    assert_eq!(world.turn(), ["poll", "read 4", "write 4", "read 3", "write 3"]);
}

#[test]
fn a_handler_runs_only_if_its_direction_is_both_watched_and_ready() {
    let mut world = World::new();
    world.watch(3, BOTH);
    world.watch(4, AE_READABLE);
    world.watch(5, BOTH);
    world.set_ready(&[(3, AE_WRITABLE), (4, BOTH), (5, AE_NONE), (6, BOTH)]);
    assert_eq!(world.turn(), ["poll", "write 3", "read 4"]);
}

#[test]
fn the_barrier_puts_writing_first_and_goes_with_the_write_handler() {
    let mut world = ready_both_ways(&[3], BOTH | AE_BARRIER);
    assert_eq!(world.turn(), ["poll", "write 3", "read 3"]);
    aeDeleteFileEvent(&mut world.el, 3, AE_WRITABLE);
    assert_eq!(aeGetFileEvents(&world.el, 3), AE_READABLE);
    world.watch(3, AE_WRITABLE);
    assert_eq!(world.turn(), ["poll", "read 3", "write 3"]);
}

#[test]
fn one_handler_for_both_directions_runs_once_with_the_whole_mask() {
    for barrier in [AE_NONE, AE_BARRIER] {
        let mut world = World::new();
        world.watch_with(3, AE_READABLE, handler!(either)).unwrap();
        world.watch_with(3, AE_WRITABLE | barrier, handler!(either)).unwrap();
        for ready in [BOTH, AE_READABLE, AE_WRITABLE] {
            world.set_ready(&[(3, ready)]);
            assert_eq!(world.turn(), ["poll", &ready.to_string()]);
        }
    }
}

#[test]
fn two_handlers_with_equal_code_are_still_two() {
    let mut world = ready_both_ways(&[3], AE_NONE);
    world.watch_with(3, AE_READABLE, handler!(either)).unwrap();
    world.watch_with(3, AE_WRITABLE, handler!(twin)).unwrap();
    assert_eq!(world.turn(), ["poll", "AE_READABLE|AE_WRITABLE", "AE_READABLE|AE_WRITABLE"]);
}

#[test]
fn the_first_handler_can_cancel_the_second() {
    for (barrier, first) in [(AE_NONE, "read 3"), (AE_BARRIER, "write 3")] {
        let mut world = ready_both_ways(&[3], BOTH | barrier);
        world.on(first, |world| aeDeleteFileEvent(&mut world.el, 3, BOTH));
        assert_eq!(world.turn(), ["poll", first]);
    }
}

#[test]
fn a_handler_can_cancel_a_descriptor_that_has_fired_already() {
    let mut world = ready_both_ways(&[3, 4, 5], AE_READABLE);
    world.on("read 3", |world| aeDeleteFileEvent(&mut world.el, 4, AE_READABLE));
    assert_eq!(world.turn(), ["poll", "read 3", "read 5"]);
}

#[test]
fn a_write_handler_added_by_the_read_handler_runs_if_the_poll_said_writable() {
    let mut world = ready_both_ways(&[3], AE_READABLE);
    world.on("read 3", |world| world.watch(3, AE_WRITABLE));
    assert_eq!(world.turn(), ["poll", "read 3", "write 3"]);
}

#[test]
fn a_descriptor_outside_the_set_is_refused() {
    let mut world = World::new();
    for fd in [-1, SETSIZE as RawFd] {
        let refusal = world.watch_with(fd, AE_READABLE, handler!(either)).unwrap_err().to_string();
        assert_eq!(refusal, format!("descriptor {fd} is outside the event loop's set of 16"));
        aeDeleteFileEvent(&mut world.el, fd, BOTH);
        assert_eq!(aeGetFileEvents(&world.el, fd), AE_NONE);
        assert_eq!(aeGetFileClientData(&world.el, fd), None);
    }
}

#[test]
fn what_the_poller_refuses_changes_nothing() {
    let mut world = ready_both_ways(&[3], AE_READABLE);
    world.fail_next_call(ErrorKind::OutOfMemory);
    assert!(world.watch_with(3, BOTH, handler!(either)).is_err());
    world.fail_next_call(ErrorKind::OutOfMemory);
    assert!(aeResizeSetSize(&mut world.el, 8).is_err());
    assert_eq!(aeGetSetSize(&world.el), SETSIZE);
    assert_eq!(world.turn(), ["poll", "read 3"]);
}

#[test]
fn the_set_shrinks_only_down_to_the_highest_watched_descriptor() {
    let mut world = ready_both_ways(&[3, 9], AE_READABLE);
    let refusal = aeResizeSetSize(&mut world.el, 9).unwrap_err().to_string();
    assert_eq!(refusal, "descriptor 9 is registered and needs a larger set than 9");
    aeDeleteFileEvent(&mut world.el, 9, AE_READABLE);
    assert!(aeResizeSetSize(&mut world.el, 3).is_err());
    aeResizeSetSize(&mut world.el, 4).unwrap();
    assert_eq!(aeGetSetSize(&world.el), 4);
}

#[test]
fn a_set_that_no_memory_could_hold_is_an_error() {
    let mut world = World::new();
    let refusal = aeResizeSetSize(&mut world.el, usize::MAX).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::OutOfMemory);
    assert_eq!(aeGetSetSize(&world.el), SETSIZE);
}

#[test]
fn a_handler_can_grow_the_set() {
    let mut world = ready_both_ways(&[3], BOTH);
    world.on("read 3", |world| {
        aeResizeSetSize(&mut world.el, 10_000).unwrap();
        world.watch(9_999, AE_READABLE);
    });
    assert_eq!(world.turn(), ["poll", "read 3", "write 3"]);
    world.set_ready(&[(9_999, AE_READABLE)]);
    assert_eq!(world.turn(), ["poll", "read 9999"]);
}

#[test]
fn a_handler_can_shrink_the_set_below_its_own_descriptor() {
    let mut world = ready_both_ways(&[8, 9, 3], BOTH);
    world.on("read 8", |world| {
        aeDeleteFileEvent(&mut world.el, 8, BOTH);
        aeDeleteFileEvent(&mut world.el, 9, BOTH);
        aeResizeSetSize(&mut world.el, 4).unwrap();
    });
    assert_eq!(world.turn(), ["poll", "read 8", "read 3", "write 3"]);
}

#[test]
fn a_handler_can_run_the_loop_and_leave_fired_shorter() {
    let mut world = ready_both_ways(&[3, 4, 5], AE_READABLE);
    world.on("read 3", |world| {
        world.set_ready(&[(5, AE_READABLE)]);
        aeProcessEvents(world, AE_FILE_EVENTS | AE_DONT_WAIT);
    });
    assert_eq!(world.turn(), ["poll", "read 3", "poll 0ms", "read 5"]);
}
