//! Scenarios: short scripts of what clients do. This crate parses them, plays them against the real
//! server on a manual clock, checks their snapshots, and compares its calls with redis-server's.
//!
//! The package `aewalk` re-exports it, with an example. It is a crate of its own so that the
//! snapshot tests need not compile the book's builder.

mod compare;
mod play;
mod real;
mod scenario;
pub mod snapshot;

pub use compare::{Comparison, check_comparable, compare, compare_calls};
pub use play::{Options, Run, run};
pub use real::{DebuggedRedis, Redis};
pub use scenario::{Scenario, ScenarioError};
