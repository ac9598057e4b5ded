//! The Lua interpreter, and running a script in it. What a script can see is in `sandbox.lua`.

mod api;
mod context;
mod convert;
mod garbage;

use std::rc::Rc;

use mlua::chunk::ChunkMode;
use mlua::{BString, Function, HookTriggers, Lua, LuaOptions, MultiValue};
use mlua::{StdLib, Table, Value, VmState};

use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::state::Server;
use context::Context;
use garbage::Collector;

/// How many Lua instructions run between two calls of `scriptInterrupt`.
const INSTRUCTIONS_PER_INTERRUPT: u32 = 100_000;

/// Lua's memory limit, past which a script gets an error. Without a limit, the process would abort
/// when memory ran out.
const MAX_LUA_MEMORY: usize = 1 << 30;

pub(crate) struct Interpreter {
    lua: Lua,
    /// The compiled scripts, by their SHA-1.
    functions: Table,
    /// The function that `sandbox.lua` returns.
    run: Function,
    context: Rc<Context>,
    collector: Collector,
}

impl From<mlua::Error> for ErrorReply {
    fn from(error: mlua::Error) -> Self {
        error.to_string().lines().next().unwrap_or_default().to_string().into()
    }
}

impl Interpreter {
    /// The libraries for files, processes, modules and debugging are never loaded.
    pub(crate) fn new() -> Result<Self, ErrorReply> {
        let lua = Lua::new_with(StdLib::TABLE | StdLib::STRING | StdLib::MATH, LuaOptions::new())?;
        let (functions, redis, state) =
            (lua.create_table()?, lua.create_table()?, lua.create_table()?);
        redis.set("REDIS_VERSION", crate::REDIS_VERSION)?;
        redis.set("REDIS_VERSION_NUM", 0x07_00_0f)?;
        let context = Rc::new(Context::new(state.clone()));
        for (name, function) in api::FUNCTIONS {
            let context = context.clone();
            let call = move |lua: &Lua, arguments: MultiValue| {
                context.enter(lua, function, arguments.into_iter().map(api::word).collect())
            };
            redis.set(name, lua.create_function(call)?)?;
        }

        let sandbox = lua.load(include_str!("sandbox.lua")).set_name("=sandbox");
        let run = sandbox.call((redis, state, lua.create_function(script_location)?))?;
        set_hook(&lua, context.clone())?;
        Ok(Interpreter { collector: Collector::new(&lua), lua, functions, run, context })
    }

    pub(crate) fn compile(&self, sha: &str, code: &[u8]) -> CommandResult {
        let before = self.lua.used_memory();
        let chunk = self.lua.load(code).set_name("@user_script").set_mode(ChunkMode::Text);
        let kept = self.with_memory_limit(|| self.functions.raw_set(sha, chunk.into_function()?));
        if kept.is_ok() {
            self.collector.note_kept(self.lua.used_memory().saturating_sub(before));
        }
        self.collector.collect_if_due(&self.lua);
        kept.map_err(|error| match error {
            mlua::Error::SyntaxError { message, .. } => {
                format!("Error compiling script (new function): {message}").into()
            }
            error => error.into(),
        })
    }

    /// Runs the script that `scriptPrepareForRun` set up, and sends its caller the result.
    ///
    /// C: script_lua.c:1634-1737
    pub(crate) fn luaCallFunction(
        &self,
        server: &mut Server,
        keys: &Argv,
        arguments: &Argv,
    ) -> CommandResult {
        let _call = trace::call!();
        let result = self.run_and_reply(server, keys, arguments);
        self.collector.collect_if_due(&self.lua);
        result
    }

    fn run_and_reply(&self, server: &mut Server, keys: &Argv, arguments: &Argv) -> CommandResult {
        let lua = &self.lua;
        let script: Function = self.functions.raw_get(&*server.running_script().sha)?;
        let input =
            (script, convert::luaCreateArray(lua, keys)?, convert::luaCreateArray(lua, arguments)?);
        let run = || self.with_memory_limit(|| self.run.call::<(bool, Value)>(input));
        match self.context.lend(lua, server, run)? {
            (true, result) => convert::luaReplyToRedisReply(lua, server, result),
            (false, failure) => return Err(failure_reply(&failure, &server.running_script().sha)?),
        }
        Ok(())
    }

    /// The limit is on only for a user's code. While it is, mlua must guard each allocation that
    /// Rust asks for, and the guard costs more than the allocation.
    fn with_memory_limit<T>(&self, work: impl FnOnce() -> mlua::Result<T>) -> mlua::Result<T> {
        const NO_LIMIT: usize = 0;
        self.lua.set_memory_limit(MAX_LUA_MEMORY)?;
        let result = work();
        self.lua.set_memory_limit(NO_LIMIT)?;
        result
    }
}

/// Has Lua call `luaMaskCountHook` at intervals, also inside a coroutine.
fn set_hook(lua: &Lua, context: Rc<Context>) -> mlua::Result<()> {
    let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_INTERRUPT);
    lua.set_global_hook(triggers, move |lua, _| {
        context.enter(lua, api::luaMaskCountHook, Vec::new()).map(|_| VmState::Continue)
    })
}

/// The chunk and the line of the innermost Lua function that a user wrote.
fn script_location(lua: &Lua, (): ()) -> mlua::Result<(Option<String>, Option<usize>)> {
    // Inspecting a stack level takes time proportional to its depth, and the user's function is
    // always near the top, so only ten levels are searched.
    let mut frames = (0..10).map_while(|level| {
        lua.inspect_stack(level, |frame| {
            (frame.source().source.map(String::from), frame.current_line())
        })
    });
    let found =
        frames.find(|(source, line)| line.is_some() && source.as_deref() != Some("=sandbox"));
    Ok(found.unwrap_or_default())
}

fn failure_reply(failure: &Value, sha: &str) -> mlua::Result<ErrorReply> {
    // The failure is not a table if the error handler in `sandbox.lua` did not produce it. That
    // happens when Lua has run out of memory, or when the handler itself has failed.
    let Value::Table(failure) = failure else {
        let cause =
            failure.as_string().map_or("execution failure".into(), |it| it.to_string_lossy());
        return Ok(format!("Error running script {sha}, {cause:.100}").into());
    };
    let place = match (failure.raw_get::<Option<String>>(2)?, failure.raw_get::<Option<usize>>(3)?)
    {
        (Some(source), Some(line)) => format!(" script: {sha}, on {source}:{line}."),
        _ => String::new(),
    };
    let message: BString = failure.raw_get(1)?;
    Ok(ErrorReply::join(&[b"-", crate::util::c_str(&message), place.as_bytes()]))
}
