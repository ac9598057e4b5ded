//! Stands in for the interpreter in a build without the feature `lua`.

use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::state::Server;

/// There is no value of this type.
pub(crate) enum Interpreter {}

impl Interpreter {
    pub(crate) fn new() -> Result<Self, ErrorReply> {
        Err("this server was built without Lua: build it with the feature 'lua'".into())
    }

    pub(crate) fn compile(&self, _sha: &str, _code: &[u8]) -> CommandResult {
        match *self {}
    }

    /// A stub that is never called: without Lua, no interpreter can be created.
    ///
    /// C: script_lua.c:1634-1737
    pub(crate) fn luaCallFunction(&self, _: &mut Server, _: &Argv, _: &Argv) -> CommandResult {
        match *self {}
    }
}
