//! The shape of an iteration: its flags, its hooks and its sleep.

use std::io::ErrorKind;

use ae::*;

use crate::world::{BOTH, World, ms};

const HOOKS: Flags = AE_CALL_BEFORE_SLEEP.union(AE_CALL_AFTER_SLEEP);

/// A descriptor that stays readable, and a timer that is always due.
fn busy() -> World {
    let mut world = World::new();
    world.watch(3, AE_READABLE);
    world.set_ready(&[(3, AE_READABLE)]);
    world.timer(ms(0), Again::After(ms(0)));
    world
}

#[test]
fn the_hooks_surround_the_poll_and_files_come_before_timers() {
    let expected = ["before sleep", "poll 0ms", "after sleep", "read 3", "timer 0"];
    assert_eq!(busy().run(AE_ALL_EVENTS | HOOKS), expected);
}

#[test]
fn each_kind_of_event_needs_its_flag() {
    assert!(busy().run(HOOKS | AE_DONT_WAIT).is_empty());
    assert_eq!(busy().run(AE_FILE_EVENTS), ["poll", "read 3"]);
    assert_eq!(busy().run(AE_TIME_EVENTS), ["poll 0ms", "timer 0"]);
}

#[test]
fn each_hook_needs_its_flag_and_can_be_removed() {
    let mut world = World::new();
    assert_eq!(world.run(AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP), ["before sleep", "poll"]);
    assert_eq!(world.run(AE_ALL_EVENTS | AE_CALL_AFTER_SLEEP), ["poll", "after sleep"]);
    aeSetBeforeSleepProc(&mut world.el, None);
    aeSetAfterSleepProc(&mut world.el, None);
    assert_eq!(world.run(AE_ALL_EVENTS | HOOKS), ["poll"]);
}

#[test]
fn the_count_is_of_descriptors_and_timers_not_of_handlers() {
    let mut world = busy();
    world.watch(3, AE_WRITABLE);
    world.set_ready(&[(3, BOTH)]);
    assert_eq!(aeProcessEvents(&mut world, AE_ALL_EVENTS), 2);
    assert_eq!(aeProcessEvents(&mut world, AE_FILE_EVENTS), 1);
    assert_eq!(aeProcessEvents(&mut world, HOOKS), 0);
}

#[test]
fn with_no_descriptor_and_no_sleep_to_take_there_is_no_poll_and_no_hook() {
    let mut world = busy();
    aeDeleteFileEvent(&mut world.el, 3, AE_READABLE);
    assert!(world.run(AE_FILE_EVENTS | HOOKS).is_empty());
    assert_eq!(world.run(AE_ALL_EVENTS | AE_DONT_WAIT | HOOKS), ["timer 0"]);
}

#[test]
fn the_dont_wait_flag_polls_without_sleeping() {
    let mut world = World::new();
    world.watch(3, AE_READABLE);
    world.timer(ms(50), AE_NOMORE);
    assert_eq!(world.run(AE_ALL_EVENTS | AE_DONT_WAIT), ["poll 0ms"]);
}

#[test]
fn dont_wait_set_by_the_hook_holds_from_that_very_poll_until_cleared() {
    let mut world = World::new();
    let flags = AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP;
    world.on("before sleep", |world| aeSetDontWait(&mut world.el, true));
    assert_eq!(world.run(flags), ["before sleep", "poll 0ms"]);
    assert_eq!(world.run(flags), ["before sleep", "poll 0ms"]);
    world.on("before sleep", |world| aeSetDontWait(&mut world.el, false));
    assert_eq!(world.run(flags), ["before sleep", "poll"]);
}

#[test]
fn the_sleep_lasts_until_the_nearest_live_timer() {
    let mut world = World::new();
    let [_, nearest, _, _] = [70, 10, 30, 50].map(|delay| world.timer(ms(delay), AE_NOMORE));
    aeDeleteTimeEvent(&mut world.el, nearest).unwrap();
    world.el.clock().sleep(ms(5));
    assert_eq!(world.turn(), ["poll 25ms", "timer 2", "finalize 1"]);
}

/// As in Redis 7.0. Since 7.2 the hook runs first.
#[test]
fn the_timeout_is_chosen_before_the_hook_runs() {
    let mut world = World::new();
    world.timer(ms(100), AE_NOMORE);
    world.on("before sleep", |world| {
        world.timer(ms(1), AE_NOMORE);
    });
    let expected = ["before sleep", "poll 100ms", "timer 1", "timer 0"];
    assert_eq!(world.run(AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP), expected);
}

#[test]
fn a_signal_ends_the_poll_with_nothing_ready_and_the_iteration_goes_on() {
    let mut world = busy();
    world.turn();
    world.fail_next_call(ErrorKind::Interrupted);
    let expected = ["before sleep", "poll 0ms", "after sleep", "timer 0"];
    assert_eq!(world.run(AE_ALL_EVENTS | HOOKS), expected);
}

#[test]
#[should_panic(expected = "aeApiPoll: scripted")]
fn any_other_failure_of_the_poll_is_fatal() {
    let mut world = World::new();
    world.fail_next_call(ErrorKind::InvalidInput);
    world.turn();
}

#[test]
fn a_stopped_loop_finishes_its_iteration_and_can_be_started_again() {
    let mut world = busy();
    for _ in 0..2 {
        world.on("read 3", |world| aeStop(&mut world.el));
        aeMain(&mut world);
        let expected = ["before sleep", "poll 0ms", "after sleep", "read 3", "timer 0"];
        assert_eq!(world.take_log(), expected);
    }
}
