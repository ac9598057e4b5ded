//! Sentinel and `CONFIG REWRITE`, as processes. A test that is also run against Redis's own
//! sentinel shows that what it expects is Redis's behaviour.

mod async_client;
mod commands;
mod election;
mod failover;
mod group;
mod rewrite;
mod scripts;
mod state;
mod watching;

#[track_caller]
fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// Makes two tests of each function that takes a program: for this sentinel, and for Redis's.
macro_rules! test_both {
    ($($name:ident)*) => {
        $(mod $name {
            #[test]
            fn here() {
                super::$name(tests::Program::Aewalk);
            }

            #[test]
            #[ignore = "needs redis-server"]
            fn in_redis() {
                super::$name(tests::Program::Redis);
            }
        })*
    };
}
use test_both;
