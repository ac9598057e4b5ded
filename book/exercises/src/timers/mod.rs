//! The operations that an event loop needs from the data structure that holds its timers.

pub(crate) mod measure;

use std::cell::Cell;
use std::cmp::Ordering;

thread_local! {
    static COMPARISONS: Cell<u64> = const { Cell::new(0) };
}

/// A set of timers.
pub trait Timers: Default {
    /// Adds a timer. One that repeats comes back with the same id, after it has been taken.
    fn insert(&mut self, id: Id, when: Deadline);

    /// Removes a timer, if it is there. Its id is never used again.
    fn delete(&mut self, id: Id);

    /// Returns the nearest deadline. Called in every iteration, before the loop sleeps.
    fn earliest(&mut self) -> Option<Deadline>;

    /// Moves every timer whose deadline is `now` or earlier into `due`, in any order. Called in
    /// every iteration, after the file events.
    fn take_due(&mut self, now: Deadline, due: &mut Vec<Id>);
}

/// A number that can be copied, compared and hashed, and no more. A debug build counts the
/// comparisons, so that a check can judge the cost of an operation without timing it.
macro_rules! counted {
    ($(#[$comment:meta])* $name:ident) => {
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, Eq)]
        pub struct $name(pub(crate) u64);

        impl Ord for $name {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                if cfg!(debug_assertions) {
                    COMPARISONS.set(COMPARISONS.get() + 1);
                }
                self.0.cmp(&other.0)
            }
        }

        impl PartialOrd for $name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other) == Ordering::Equal
            }
        }

        impl std::hash::Hash for $name {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.0.hash(state);
            }
        }
    };
}

counted! {
    /// Identifies a timer.
    Id
}

counted! {
    /// A time on the loop's clock.
    Deadline
}

/// How many ids and deadlines `work` compares.
pub(crate) fn comparisons_in(work: impl FnOnce()) -> u64 {
    let before = COMPARISONS.get();
    work();
    COMPARISONS.get() - before
}

/// An unsorted list, as in Redis. The checks and the measurement use it as the baseline.
#[derive(Default)]
pub(crate) struct List(Vec<(Id, Deadline)>);

impl Timers for List {
    fn insert(&mut self, id: Id, when: Deadline) {
        self.0.push((id, when));
    }

    fn delete(&mut self, id: Id) {
        if let Some(position) = self.0.iter().position(|timer| timer.0 == id) {
            self.0.swap_remove(position);
        }
    }

    fn earliest(&mut self) -> Option<Deadline> {
        self.0.iter().map(|timer| timer.1).min()
    }

    fn take_due(&mut self, now: Deadline, due: &mut Vec<Id>) {
        due.extend(self.0.extract_if(.., |timer| timer.1 <= now).map(|timer| timer.0));
    }
}

/// What happens to the timers in an iteration.
#[derive(Clone, Copy)]
pub(crate) enum Load {
    /// Nothing is due.
    Idle,
    /// One timer runs, and asks to run again.
    Fire,
    /// One timer is replaced by a later one, as when a request postpones its client's timeout.
    Reset,
}

/// Simulates the timer work of a loop whose number of timers stays constant.
pub(crate) struct Rig<T> {
    timers: T,
    ids: Vec<Id>,
    due: Vec<Id>,
    /// The last id that was given out, and the latest deadline.
    last: u64,
    random: fastrand::Rng,
}

impl<T: Timers> Rig<T> {
    pub(crate) fn new(count: usize) -> Self {
        let (mut timers, mut random) = (T::default(), fastrand::Rng::with_seed(6379));
        let mut ids: Vec<Id> = (1..=count as u64).map(Id).collect();
        random.shuffle(&mut ids);
        ids.iter().for_each(|&id| timers.insert(id, Deadline(id.0)));
        Rig { timers, ids, due: Vec::new(), last: count as u64, random }
    }

    pub(crate) fn iterate(&mut self, load: Load) {
        let earliest = std::hint::black_box(self.timers.earliest());
        self.last += 1;
        if let Load::Reset = load {
            let index = self.random.usize(..self.ids.len());
            self.timers.delete(std::mem::replace(&mut self.ids[index], Id(self.last)));
            self.timers.insert(Id(self.last), Deadline(self.last));
        }
        let now = earliest.filter(|_| matches!(load, Load::Fire)).unwrap_or(Deadline(0));
        self.timers.take_due(std::hint::black_box(now), &mut self.due);
        for id in self.due.drain(..) {
            self.timers.insert(id, Deadline(self.last));
        }
    }
}
