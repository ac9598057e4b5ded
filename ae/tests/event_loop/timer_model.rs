//! Random use of timers, against a list that never removes anything.

use ae::*;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::world::{World, ms};

/// Times are in milliseconds.
#[derive(Clone, Copy, Debug)]
enum Step {
    Create { delay: u64, period: Option<u64> },
    Delete(Index),
    Wait(u64),
    Iterate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Due(u64),
    Dead,
    Freed,
}

struct Timer {
    id: TimerId,
    period: Option<u64>,
    state: State,
}

#[derive(Default)]
struct Model {
    now: u64,
    timers: Vec<Timer>,
}

impl Model {
    /// The log that an iteration should leave.
    fn iterate(&mut self) -> Vec<String> {
        let waits = self.timers.iter().filter_map(|timer| match timer.state {
            State::Due(when) => Some(when.saturating_sub(self.now)),
            _ => None,
        });
        let sleep = waits.min();
        self.now += sleep.unwrap_or(0);

        let mut log = vec![sleep.map_or("poll".into(), |time| format!("poll {time}ms"))];
        for (number, timer) in self.timers.iter_mut().enumerate().rev() {
            match timer.state {
                State::Due(when) if when <= self.now => {
                    log.push(format!("timer {number}"));
                    let again = timer.period.map(|period| State::Due(self.now + period));
                    timer.state = again.unwrap_or(State::Dead);
                }
                State::Dead => {
                    log.push(format!("finalize {number}"));
                    timer.state = State::Freed;
                }
                _ => {}
            }
        }
        log
    }
}

fn step() -> impl Strategy<Value = Step> {
    let create = (0..20u64, option::of(0..20u64));
    prop_oneof![
        3 => create.prop_map(|(delay, period)| Step::Create { delay, period }),
        1 => any::<Index>().prop_map(Step::Delete),
        1 => (0..20u64).prop_map(Step::Wait),
        3 => Just(Step::Iterate),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6379),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn timers_agree_with_the_model(steps in vec(step(), 1..60)) {
        play(&steps);
    }
}

fn play(steps: &[Step]) {
    let (mut world, mut model) = (World::new(), Model::default());
    for &step in steps {
        match step {
            Step::Create { delay, period } => {
                let id = world.timer(ms(delay), period.map(ms).map_or(AE_NOMORE, Again::After));
                model.timers.push(Timer { id, period, state: State::Due(model.now + delay) });
            }
            Step::Delete(_) if model.timers.is_empty() => {}
            Step::Delete(index) => {
                let timer = index.get_mut(&mut model.timers);
                let live = matches!(timer.state, State::Due(_));
                assert_eq!(aeDeleteTimeEvent(&mut world.el, timer.id).is_ok(), live);
                if live {
                    timer.state = State::Dead;
                }
            }
            Step::Wait(time) => {
                world.el.clock().sleep(ms(time));
                model.now += time;
            }
            Step::Iterate => assert_eq!(world.turn(), model.iterate()),
        }
    }
}
