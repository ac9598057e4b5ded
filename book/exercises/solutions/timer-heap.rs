//! A binary heap. Deleting only marks a timer, as it does in Redis's list.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use exercises::timers::{Deadline, Id, Timers};

#[derive(Default)]
struct MyTimers {
    /// The earliest is on top, and is never a dead one.
    heap: BinaryHeap<Reverse<(Deadline, Id)>>,
    /// Deleted, and perhaps still in the heap.
    dead: HashSet<Id>,
}

impl MyTimers {
    fn uncover_a_live_one(&mut self) {
        while !self.dead.is_empty()
            && let Some(Reverse((_when, id))) = self.heap.peek()
            && self.dead.remove(id)
        {
            self.heap.pop();
        }
    }
}

impl Timers for MyTimers {
    fn insert(&mut self, id: Id, when: Deadline) {
        self.heap.push(Reverse((when, id)));
    }

    fn delete(&mut self, id: Id) {
        self.dead.insert(id);
        self.uncover_a_live_one();
        // This visits everything, but only after so many deletes that each one's share is small.
        if self.dead.len() > self.heap.len() / 2 {
            self.heap.retain(|Reverse((_when, id))| !self.dead.contains(id));
            self.dead.clear();
        }
    }

    fn earliest(&mut self) -> Option<Deadline> {
        self.heap.peek().map(|&Reverse((when, _id))| when)
    }

    fn take_due(&mut self, now: Deadline, due: &mut Vec<Id>) {
        while let Some(&Reverse((when, id))) = self.heap.peek()
            && when <= now
        {
            due.push(id);
            self.heap.pop();
            self.uncover_a_live_one();
        }
    }
}

exercises::check!(timer_heap::<MyTimers>());
