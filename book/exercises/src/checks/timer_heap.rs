//! The exercise of keeping timers in order.

use crate::memory;
use crate::report::{Exercise, Outcome, clear_trace, require};
use crate::timers::{Deadline, Id, List, Load, Rig, Timers, comparisons_in, measure};

const MANY: usize = 4096;
/// The most comparisons per iteration with [`MANY`] timers. A heap needs about 25, and the list
/// thousands.
const MOST_COMPARISONS: u64 = 200;

/// Applies the same random operations to the reader's timers and to `List`, and compares results.
fn agrees_with_the_list<T: Timers>(deletes: bool) -> Outcome {
    let mut random = fastrand::Rng::with_seed(6379);
    for length in (1..=60).flat_map(|length| [length; 10]) {
        clear_trace();
        let (mut theirs, mut list, mut now) = (T::default(), List::default(), 0);
        let (mut ids, mut taken) = (0, Vec::new());
        for _ in 0..length {
            match random.u8(..if deletes { 6 } else { 4 }) {
                0..=2 => {
                    let id = taken.pop().unwrap_or(Id(ids));
                    ids = ids.max(id.0 + 1);
                    let when = Deadline(now + random.u64(..20));
                    trace::fact!("insert", id = id.0, when = when.0);
                    theirs.insert(id, when);
                    list.insert(id, when);
                }
                3 => {
                    now += random.u64(..8);
                    trace::fact!("take_due", now);
                    let (mut got, mut wanted) = (Vec::new(), Vec::new());
                    theirs.take_due(Deadline(now), &mut got);
                    list.take_due(Deadline(now), &mut wanted);
                    got.sort();
                    wanted.sort();
                    require(
                        got == wanted,
                        format!("{wanted:?} were due, and take_due gave {got:?}."),
                    )?;
                    taken.extend(wanted.into_iter().filter(|_| random.bool()));
                }
                _ if ids == 0 => {}
                _ => {
                    let id = Id(random.u64(..ids));
                    trace::fact!("delete", id = id.0);
                    theirs.delete(id);
                    list.delete(id);
                    taken.retain(|other| *other != id);
                }
            }
            // Call `earliest` only sometimes. It may clear out deleted timers, which would hide a
            // `take_due` that fails to skip them.
            if random.bool() {
                trace::fact!("earliest");
                let (got, wanted) = (theirs.earliest(), list.earliest());
                require(got == wanted, format!("earliest should be {wanted:?}, and is {got:?}."))?;
            }
        }
    }
    Ok(())
}

fn is_cheap<T: Timers>(load: Load) -> Outcome {
    let (mut rig, rounds) = (Rig::<T>::new(MANY), 1000);
    let each = comparisons_in(|| (0..rounds).for_each(|_| rig.iterate(load))) / rounds;
    let cause = format!(
        "With {MANY} timers, an iteration compares {each} ids and deadlines. The limit is \
         {MOST_COMPARISONS}."
    );
    require(each <= MOST_COMPARISONS, cause)
}

/// Timers whose cost doesn't grow with their number.
pub fn timer_heap<T: Timers + 'static>() -> Exercise {
    let mut exercise = Exercise::default()
        .check(
            "timers come due at their deadlines",
            "Several may share a deadline, and one whose deadline is now is due.",
            || agrees_with_the_list::<T>(false),
        )
        .check(
            "a deleted timer neither runs nor wakes the loop",
            "If it is only marked, both earliest and take_due must see past it.",
            || agrees_with_the_list::<T>(true),
        )
        .check(
            "an iteration with nothing due is cheap",
            "A busy server iterates a hundred thousand times a second, and nearly always nothing is due.",
            || is_cheap::<T>(Load::Idle),
        )
        .check(
            "running one timer is cheap",
            "Taking the first and putting it back should cost the logarithm of their number.",
            || is_cheap::<T>(Load::Fire),
        )
        .check(
            "deleting one is cheap",
            "Most timeouts are cancelled and never run. A heap is ordered by deadline, which is no help in finding an id.",
            || is_cheap::<T>(Load::Reset),
        )
        .check(
            "deleted timers do not pile up",
            "A dead entry behind a live one may not reach the front for hours. Clear them out when they outnumber the living.",
            || {
                let mut timers = T::default();
                timers.insert(Id(0), Deadline(1));
                let kept = memory::kept_by(|| {
                    for id in (1..=50_000).map(Id) {
                        timers.insert(id, Deadline(2));
                        timers.delete(id);
                        timers.earliest();
                    }
                });
                let cause = format!("After 50,000 deletes, one live timer takes {kept} bytes.");
                require(kept < 100_000, cause)
            },
        );
    exercise.measure = Some(measure::measure::<T>);
    exercise
}
