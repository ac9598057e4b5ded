//! The functions through which a script reaches the server.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use hiredis::{Reply, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
use mlua::{Function, IntoLua, Lua, MultiValue, Scope, Table, Value};
use networking::{Argument, Log, LogLevel, Resp, format_double, serverLog, take_reply};

use super::convert::redisProtocolToLuaType;
use crate::commands::ErrorReply;
use crate::scripting::eval::sha1hex;
use crate::scripting::script::{scriptCall, scriptInterrupt};
use crate::state::Server;

/// A string, or a number as text. Any other value is `None`.
type Word = Option<Vec<u8>>;

/// A Rust function that Lua can call. Its `Err` is thrown in Lua as a table with the field `err`.
type ApiFunction = fn(&Lua, &mut Server, Vec<Word>) -> Result<Value, ErrorReply>;

/// The members of the table `redis`.
pub(super) const FUNCTIONS: [(&str, ApiFunction); 5] = [
    ("call", luaRedisCallCommand),
    ("pcall", luaRedisPCallCommand),
    ("log", luaLogCommand),
    ("setresp", luaSetResp),
    ("sha1hex", luaRedisSha1hexCommand),
];

/// What the functions share during one run.
pub(super) struct Context<'a> {
    server: RefCell<&'a mut Server>,
    /// The `state` table of `sandbox.lua`, which carries errors and the `killed` flag to Lua.
    state: &'a Table,
    /// A Rust panic must not become an error that a script can catch, so it is stored here until
    /// Lua has unwound.
    panic: Cell<Option<Box<dyn Any + Send>>>,
}

impl<'a> Context<'a> {
    pub(super) fn new(server: &'a mut Server, state: &'a Table) -> Self {
        Context { server: RefCell::new(server), state, panic: Cell::new(None) }
    }

    pub(super) fn into_panic(self) -> Option<Box<dyn Any + Send>> {
        self.panic.into_inner()
    }

    /// Makes a function that Lua can call until the scope ends.
    pub(super) fn bind<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        function: ApiFunction,
    ) -> mlua::Result<Function> {
        scope.create_function(move |lua, arguments| self.enter(lua, function, arguments))
    }

    fn enter(
        &self,
        lua: &Lua,
        function: ApiFunction,
        arguments: MultiValue,
    ) -> mlua::Result<Value> {
        let words = arguments.into_iter().map(word).collect();
        let server = &mut **self.server.borrow_mut();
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

fn word(value: Value) -> Word {
    match value {
        Value::String(text) => Some(text.as_bytes().to_vec()),
        Value::Integer(number) => Some(format_double(number as f64).into()),
        Value::Number(number) => Some(format_double(number).into()),
        _ => None,
    }
}

/// Converts an error reply to its Lua form: a table with the field `err`.
///
/// C: script_lua.c:576-578
fn luaPushError(lua: &Lua, error: &ErrorReply) -> mlua::Result<Value> {
    let text = match error.as_ref() {
        [b'-', with_code @ ..] => with_code.to_vec(),
        message => [b"ERR ", message].concat(),
    };
    redisProtocolToLuaType(lua, &Reply::Error(text), Resp::Two)
}

/// The hook that Lua calls periodically: calls `scriptInterrupt`, and logs a `SCRIPT KILL`.
///
/// C: script_lua.c:1577-1593
pub(super) fn luaMaskCountHook(
    _lua: &Lua,
    server: &mut Server,
    _: Vec<Word>,
) -> Result<Value, ErrorReply> {
    scriptInterrupt(server);
    if server.running_script().killed {
        serverLog!(server.log, Warning, "Lua script killed by user with SCRIPT KILL.");
    }
    Ok(Value::Nil)
}

/// `redis.call()`: runs a command, and parses its reply into a Lua value. An error is thrown.
///
/// The command runs, and its reply is encoded, just as for an ordinary client.
///
/// C: script_lua.c:1027-1029
fn luaRedisCallCommand(
    lua: &Lua,
    server: &mut Server,
    words: Vec<Word>,
) -> Result<Value, ErrorReply> {
    let _call = trace::call!();
    let argv: Option<Vec<Argument>> = words.into_iter().map(|it| it.map(Argument::from)).collect();
    let argv = argv.ok_or("Lua redis lib command arguments must be strings or integers")?;
    if argv.is_empty() {
        return Err("Please specify at least one argument for this redis lib call".into());
    }
    scriptCall(server, &argv)?;

    let client = server.running_script().client;
    let bytes =
        take_reply(&mut server.net, client).ok_or("-OOM there is no memory for the reply")?;
    let mut reader = redisReaderCreate();
    redisReaderFeed(&mut reader, &bytes);
    match redisReaderGetReply(&mut reader).map_err(|error| error.to_string())? {
        Some(Reply::Error(text)) => Err(ErrorReply::join(&[b"-", &text])),
        Some(reply) => Ok(redisProtocolToLuaType(lua, &reply, server.net.clients[client].resp)?),
        None => Err("the command gave no reply".into()),
    }
}

/// `redis.pcall()`: like `redis.call()`, but an error is returned instead of thrown.
///
/// C: script_lua.c:1032-1034
fn luaRedisPCallCommand(
    lua: &Lua,
    server: &mut Server,
    words: Vec<Word>,
) -> Result<Value, ErrorReply> {
    luaRedisCallCommand(lua, server, words).or_else(|error| Ok(luaPushError(lua, &error)?))
}

fn number(word: &Word) -> Option<i64> {
    Some(crate::util::strtod(word.as_ref()?)? as i64)
}

/// `redis.log(level, ...)`: writes a script's message to the server's log.
///
/// C: script_lua.c:1167-1201
fn luaLogCommand(_lua: &Lua, server: &mut Server, words: Vec<Word>) -> Result<Value, ErrorReply> {
    let [level, parts @ ..] = &words[..] else { return Err(TOO_FEW_TO_LOG.into()) };
    if parts.is_empty() {
        return Err(TOO_FEW_TO_LOG.into());
    }
    let level = match number(level).ok_or("First argument must be a number (log level).")? {
        0 => LogLevel::Debug,
        1 => LogLevel::Verbose,
        2 => LogLevel::Notice,
        3 => LogLevel::Warning,
        _ => return Err("Invalid debug level.".into()),
    };
    if server.log.enabled(level) {
        let parts: Vec<&[u8]> = parts.iter().flatten().map(Vec::as_slice).collect();
        server.log.write(level, &String::from_utf8_lossy(&parts.join(&b' ')));
    }
    Ok(Value::Nil)
}

const TOO_FEW_TO_LOG: &str = "redis.log() requires two arguments or more.";

/// `redis.setresp(version)`: chooses RESP2 or RESP3 for the replies to the script's commands.
///
/// C: script_lua.c:1204-1224
fn luaSetResp(_lua: &Lua, server: &mut Server, words: Vec<Word>) -> Result<Value, ErrorReply> {
    let [version] = &words[..] else { return Err("redis.setresp() requires one argument.".into()) };
    let client = server.running_script().client;
    server.net.clients[client].resp = match number(version) {
        Some(2) => Resp::Two,
        Some(3) => Resp::Three,
        _ => return Err("RESP version must be 2 or 3.".into()),
    };
    Ok(Value::Nil)
}

/// `redis.sha1hex(text)`: returns the SHA-1 hash of a string, in hexadecimal.
///
/// C: script_lua.c:1038-1053
fn luaRedisSha1hexCommand(
    lua: &Lua,
    _server: &mut Server,
    words: Vec<Word>,
) -> Result<Value, ErrorReply> {
    let [text] = &words[..] else { return Err("wrong number of arguments".into()) };
    Ok(sha1hex(text.as_deref().unwrap_or_default()).into_lua(lua)?)
}
