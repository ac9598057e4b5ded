//! Lua scripts: the commands that start one, a script while it runs, and the interpreter.

pub(crate) mod eval;
#[cfg_attr(not(feature = "lua"), expect(dead_code, reason = "no script ever runs"))]
pub(crate) mod script;
#[cfg_attr(not(feature = "lua"), path = "script_lua/absent.rs")]
mod script_lua;
