//! When timers run, and when they go.

use std::time::Duration;

use ae::*;

use crate::world::{World, ms};

/// Timers only, and no poll.
const PASS: Flags = AE_TIME_EVENTS.union(AE_DONT_WAIT);

#[test]
fn a_timer_runs_at_its_deadline_and_not_before() {
    let mut world = World::new();
    world.timer(ms(10), AE_NOMORE);
    world.el.clock().sleep(ms(10) - Duration::from_micros(1));
    assert!(world.run(PASS).is_empty());
    world.el.clock().sleep(Duration::from_micros(1));
    assert_eq!(world.run(PASS), ["timer 0"]);
}

#[test]
fn due_timers_run_newest_first_whatever_their_deadlines() {
    let mut world = World::new();
    for delay in [20, 10, 30] {
        world.timer(ms(delay), AE_NOMORE);
    }
    world.el.clock().sleep(ms(30));
    assert_eq!(world.run(PASS), ["timer 2", "timer 1", "timer 0"]);
}

#[test]
fn the_period_counts_from_the_handlers_return_and_missed_runs_are_not_made_up() {
    let mut world = World::new();
    world.timer(ms(10), Again::After(ms(100)));
    world.on("timer 0", |world| world.el.clock().sleep(ms(350)));
    assert_eq!(world.turn(), ["poll 10ms", "timer 0"]);
    assert_eq!(world.turn(), ["poll 100ms", "timer 0"]);
}

#[test]
fn a_timer_that_falls_due_during_a_slow_callback_runs_in_the_same_pass() {
    let mut world = World::new();
    world.timer(ms(20), AE_NOMORE);
    world.timer(ms(10), AE_NOMORE);
    world.on("timer 1", |world| world.el.clock().sleep(ms(10)));
    assert_eq!(world.turn(), ["poll 10ms", "timer 1", "timer 0"]);
}

#[test]
fn the_longest_delay_does_not_overflow() {
    let mut world = World::new();
    world.el.clock().sleep(ms(1));
    world.timer(Duration::MAX, AE_NOMORE);
    world.timer(ms(0), Again::After(Duration::MAX));
    assert_eq!(world.run(PASS), ["timer 1"]);
    assert!(world.run(PASS).is_empty());
}

#[test]
fn nomore_kills_a_timer_and_the_next_pass_finalizes_it() {
    let mut world = World::new();
    let id = world.timer(ms(0), AE_NOMORE);
    assert_eq!(world.run(PASS), ["timer 0"]);
    assert_eq!(aeDeleteTimeEvent(&mut world.el, id), Err(NoSuchTimer));
    assert_eq!(world.run(PASS), ["finalize 0"]);
    assert!(world.run(PASS).is_empty());
}

#[test]
fn deleting_only_marks_and_a_pass_does_the_rest() {
    let mut world = World::new();
    let id = world.timer(ms(0), AE_NOMORE);
    assert_eq!(aeDeleteTimeEvent(&mut world.el, id), Ok(()));
    assert_eq!(aeDeleteTimeEvent(&mut world.el, id), Err(NoSuchTimer));
    assert!(world.take_log().is_empty());
    assert_eq!(world.run(PASS), ["finalize 0"]);
    assert!(world.timer(ms(0), AE_NOMORE) > id);
}

#[test]
fn a_timer_can_delete_itself_and_its_neighbours_on_both_sides() {
    let mut world = World::new();
    let ids = [(); 3].map(|()| world.timer(ms(0), Again::After(ms(0))));
    world.on("timer 1", move |world| {
        ids.into_iter().for_each(|id| aeDeleteTimeEvent(&mut world.el, id).unwrap());
    });
    assert_eq!(world.run(PASS), ["timer 2", "timer 1", "finalize 0"]);
    assert_eq!(world.run(PASS), ["finalize 2", "finalize 1"]);
}

#[test]
fn timers_made_during_a_pass_wait_for_the_next() {
    let mut world = World::new();
    world.timer(ms(0), AE_NOMORE);
    for line in ["timer 0", "finalize 0"] {
        world.on(line, |world| {
            world.timer(ms(0), AE_NOMORE);
        });
    }
    assert_eq!(world.run(PASS), ["timer 0"]);
    assert_eq!(world.run(PASS), ["timer 1", "finalize 0"]);
    assert_eq!(world.run(PASS), ["timer 2", "finalize 1"]);
}

#[test]
fn a_timer_made_by_a_file_handler_can_run_in_the_same_iteration() {
    let mut world = World::new();
    world.watch(3, AE_READABLE);
    world.set_ready(&[(3, AE_READABLE)]);
    world.on("read 3", |world| {
        world.timer(ms(0), AE_NOMORE);
    });
    assert_eq!(world.turn(), ["poll", "read 3", "timer 0"]);
}

#[test]
fn a_timer_that_deletes_itself_and_runs_the_loop_is_not_freed_under_itself() {
    let mut world = World::new();
    world.timer(ms(0), AE_NOMORE);
    let id = world.timer(ms(0), Again::After(ms(0)));
    world.on("timer 1", move |world| {
        aeDeleteTimeEvent(&mut world.el, id).unwrap();
        aeProcessEvents(world, PASS);
        aeProcessEvents(world, PASS);
        world.note("back");
    });
    assert_eq!(world.run(PASS), ["timer 1", "timer 0", "finalize 0", "back"]);
    assert_eq!(world.run(PASS), ["finalize 1"]);
}

#[test]
fn a_timer_that_runs_the_loop_is_still_due_and_is_entered_again() {
    let mut world = World::new();
    let id = world.timer(ms(0), Again::After(ms(0)));
    world.on("timer 0", move |world| {
        world.on("timer 0", move |world| aeDeleteTimeEvent(&mut world.el, id).unwrap());
        aeProcessEvents(world, PASS);
        aeProcessEvents(world, PASS);
        world.note("back");
    });
    assert_eq!(world.run(PASS), ["timer 0", "timer 0", "back"]);
    assert_eq!(world.run(PASS), ["finalize 0"]);
}
