//! Asserts what an exercise's checks make of an answer.

use std::sync::{Mutex, PoisonError};

use exercises::Exercise;

/// Held through the assertion too, or another test's check would swallow the panic's message.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

#[track_caller]
pub(crate) fn assert_passes(exercise: Exercise) {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    assert_eq!(exercise.first_failure(), None);
}

/// The first check to fail must have that `title`, and its message must contain `cause`.
#[track_caller]
pub(crate) fn assert_fails(exercise: Exercise, title: &str, cause: &str) {
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let failure = exercise.first_failure().expect("a wrong answer has passed every check");
    assert_eq!(failure.title, title, "{}", failure.cause);
    assert!(failure.cause.contains(cause), "{}", failure.cause);
}
