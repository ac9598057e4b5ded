//! The functions through which a script reaches the server.

use hiredis::{Reply, redisReaderCreate, redisReaderFeed, redisReaderGetReply};
use mlua::{IntoLua, Lua, Value};
use networking::{Argument, Log, LogLevel, Resp, format_double, serverLog, take_reply};

use super::convert::redisProtocolToLuaType;
use crate::commands::ErrorReply;
use crate::scripting::eval::sha1hex;
use crate::scripting::script::{scriptCall, scriptInterrupt};
use crate::state::Server;

/// A string, or a number as text. Any other value is `None`.
pub(super) type Word = Option<Vec<u8>>;

/// A Rust function that Lua can call. Its `Err` is thrown in Lua as a table with the field `err`.
pub(super) type ApiFunction = fn(&Lua, &mut Server, Vec<Word>) -> Result<Value, ErrorReply>;

/// The members of the table `redis`.
pub(super) const FUNCTIONS: [(&str, ApiFunction); 5] = [
    ("call", luaRedisCallCommand),
    ("pcall", luaRedisPCallCommand),
    ("log", luaLogCommand),
    ("setresp", luaSetResp),
    ("sha1hex", luaRedisSha1hexCommand),
];

pub(super) fn word(value: Value) -> Word {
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
pub(super) fn luaPushError(lua: &Lua, error: &ErrorReply) -> mlua::Result<Value> {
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
