//! Scenarios: short scripts of what clients do, played against the real server on a manual clock.
//!
//! ```
//! use aewalk::{Options, Scenario};
//!
//! let script = "alice: connect\nalice: command ECHO hi\nalice: expect \"$2\\r\\nhi\\r\\n\"";
//! let scenario = Scenario::parse("echo", script.as_bytes())?;
//! let run = aewalk::run(&scenario, &Options::default());
//! assert!(run.text(trace::Style::default()).contains("readQueryFromClient(alice)"));
//! run.outcome?;
//! # Ok::<(), aewalk::ScenarioError>(())
//! ```

pub use runner::{Comparison, Options, Run, Scenario, ScenarioError};
pub use runner::{check_comparable, compare, compare_calls, run};
