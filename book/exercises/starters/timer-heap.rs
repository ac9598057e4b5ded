//! These timers are in no order, as Redis's are. Keep them in a heap or a skip list instead, and
//! then add `--measure` to see from how many timers that pays.
//!
//! With 4,096 timers, an iteration may make 200 comparisons on average, even if it runs or deletes
//! one. Deleted timers must not pile up in memory.
//!
//! `Id` and `Deadline` can be copied, compared and hashed.
//!
//! Check it with `cargo run -- exercise timer-heap`.

use exercises::timers::{Deadline, Id, Timers};

#[derive(Default)]
struct MyTimers {
    list: Vec<(Id, Deadline)>,
}

impl Timers for MyTimers {
    fn insert(&mut self, id: Id, when: Deadline) {
        self.list.push((id, when));
    }

    fn delete(&mut self, id: Id) {
        self.list.retain(|&(other, _when)| other != id);
    }

    fn earliest(&mut self) -> Option<Deadline> {
        self.list.iter().map(|&(_id, when)| when).min()
    }

    fn take_due(&mut self, now: Deadline, due: &mut Vec<Id>) {
        self.list.retain(|&(id, when)| {
            if when <= now {
                due.push(id);
            }
            when > now
        });
    }
}

exercises::check!(timer_heap::<MyTimers>());
