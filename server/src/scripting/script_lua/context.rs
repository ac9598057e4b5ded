//! How a call from Lua reaches the server, and how its error or its panic gets back.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use mlua::{AnyUserData, Lua, Table, Value};

use super::api::{ApiFunction, Word, luaPushError};
use crate::commands::ErrorReply;
use crate::state::Server;

/// What the Rust functions that Lua calls have in common. They are made once, and so can't borrow
/// the server: it is lent to them for each run.
pub(super) struct Context {
    /// Holds a `&mut Server` while a script runs.
    server: RefCell<Option<AnyUserData>>,
    /// The `state` table of `sandbox.lua`, which carries errors and the `killed` flag to Lua.
    state: Table,
    /// A Rust panic must not become an error that a script can catch, so it is stored here until
    /// Lua has unwound.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl Context {
    pub(super) fn new(state: Table) -> Self {
        Context { server: RefCell::new(None), state, panic: Cell::new(None) }
    }

    /// Lets [`Context::enter`] reach the server for as long as `run` takes.
    pub(super) fn lend<T>(
        &self,
        lua: &Lua,
        server: &mut Server,
        run: impl FnOnce() -> mlua::Result<T>,
    ) -> mlua::Result<T> {
        let result = lua.scope(|scope| {
            self.server.replace(Some(scope.create_any_userdata_ref_mut(server)?));
            run()
        });
        self.server.replace(None);
        if let Some(thrown) = self.panic.take() {
            panic::resume_unwind(thrown);
        }
        result
    }

    /// Calls the function for a script, unless the script has been killed.
    pub(super) fn enter(
        &self,
        lua: &Lua,
        function: ApiFunction,
        words: Vec<Word>,
    ) -> mlua::Result<Value> {
        let lent = self.server.borrow();
        let lent = lent.as_ref().ok_or_else(|| mlua::Error::runtime("no script is running"))?;
        lent.borrow_mut_scoped(|server| self.unless_killed(lua, server, function, words))?
    }

    fn unless_killed(
        &self,
        lua: &Lua,
        server: &mut Server,
        function: ApiFunction,
        words: Vec<Word>,
    ) -> mlua::Result<Value> {
        let mut error = ErrorReply::from("Script killed by user with SCRIPT KILL...");
        if !server.running_script().killed {
            match panic::catch_unwind(AssertUnwindSafe(|| function(lua, server, words))) {
                Ok(Ok(value)) if !server.running_script().killed => return Ok(value),
                Ok(Ok(_)) => {}
                Ok(Err(thrown)) => error = thrown,
                Err(thrown) => {
                    self.panic.set(Some(thrown));
                    server.running_script().killed = true;
                }
            }
        }
        self.state.raw_set("killed", server.running_script().killed)?;
        self.state.raw_set("raised", luaPushError(lua, &error)?)?;
        Err(mlua::Error::runtime("see state.raised"))
    }
}
