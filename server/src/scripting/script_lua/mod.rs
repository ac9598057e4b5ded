//! The Lua interpreter, and running a script in it. What a script can see is in `sandbox.lua`.

mod api;
mod convert;

use std::panic;

use mlua::chunk::ChunkMode;
use mlua::{BString, Function, HookTriggers, Lua, LuaOptions, StdLib, Table, Value, VmState};

use crate::commands::{Argv, CommandResult, ErrorReply};
use crate::state::Server;
use api::Context;

/// How many Lua instructions run between two calls of `scriptInterrupt`.
const INSTRUCTIONS_PER_INTERRUPT: u32 = 100_000;

/// Lua's memory limit, past which a script gets an error. Without a limit, the process would abort
/// when memory ran out.
const MAX_LUA_MEMORY: usize = 1 << 30;

/// The key in Lua's registry under which the instruction hook finds `luaMaskCountHook`.
const INTERRUPT: &str = "interrupt";

pub(crate) struct Interpreter {
    lua: Lua,
    /// The compiled scripts, by their SHA-1.
    functions: Table,
    redis: Table,
    state: Table,
    run: Function,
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
        lua.set_memory_limit(MAX_LUA_MEMORY)?;
        let (functions, redis, state) =
            (lua.create_table()?, lua.create_table()?, lua.create_table()?);
        redis.set("REDIS_VERSION", crate::REDIS_VERSION)?;
        redis.set("REDIS_VERSION_NUM", 0x07_00_0f)?;

        let sandbox = lua.load(include_str!("sandbox.lua")).set_name("=sandbox");
        let run = sandbox.call((&redis, &state, lua.create_function(script_location)?))?;
        Ok(Interpreter { lua, functions, redis, state, run })
    }

    pub(crate) fn compile(&self, sha: &str, code: &[u8]) -> CommandResult {
        let chunk = self.lua.load(code).set_name("@user_script").set_mode(ChunkMode::Text);
        match chunk.into_function() {
            Ok(function) => Ok(self.functions.raw_set(sha, function)?),
            Err(mlua::Error::SyntaxError { message, .. }) => {
                Err(format!("Error compiling script (new function): {message}").into())
            }
            Err(error) => Err(error.into()),
        }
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
        let (lua, sha) = (&self.lua, server.running_script().sha.clone());
        let script: Function = self.functions.raw_get(&*sha)?;
        let input =
            (script, convert::luaCreateArray(lua, keys)?, convert::luaCreateArray(lua, arguments)?);

        // The `redis.*` functions borrow the server, so they are valid only for this run.
        let context = Context::new(server, &self.state);
        let outcome = lua.scope(|scope| {
            for (name, function) in api::FUNCTIONS {
                self.redis.raw_set(name, context.bind(scope, function)?)?;
            }
            lua.set_named_registry_value(INTERRUPT, context.bind(scope, api::luaMaskCountHook)?)?;
            let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_PER_INTERRUPT);
            lua.set_global_hook(triggers, |lua, _| {
                let interrupt: Function = lua.named_registry_value(INTERRUPT)?;
                interrupt.call::<()>(()).map(|()| VmState::Continue)
            })?;
            self.run.call::<(bool, Value)>(input)
        });
        if let Some(thrown) = context.into_panic() {
            panic::resume_unwind(thrown);
        }

        match outcome? {
            (true, result) => convert::luaReplyToRedisReply(lua, server, result),
            (false, failure) => return Err(failure_reply(&failure, &sha)?),
        }
        Ok(())
    }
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
