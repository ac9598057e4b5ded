//! What the book's exercises are built on and checked with. A reader edits a file in `starters`,
//! and runs `aewalk exercise NAME`.

pub mod checks;
mod lines;
mod memory;
pub mod port;
mod report;
mod stage;
pub mod sys;
pub mod timers;

pub use lines::{Lines, say, write_some};
pub use report::{Exercise, Failure};

/// The client data for `aeCreateFileEvent` when a handler needs only the descriptor.
pub const NO_DATA: ae::ClientData = ae::ClientData::NONE;

/// Makes a starter or a solution into a program that checks itself, and into a test.
#[macro_export]
macro_rules! check {
    ($($exercise:tt)*) => {
        fn main() -> std::process::ExitCode {
            $crate::checks::$($exercise)*.main()
        }

        #[test]
        fn passes() {
            $crate::checks::$($exercise)*.test()
        }
    };
}
