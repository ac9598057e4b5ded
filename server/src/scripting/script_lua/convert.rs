//! Replies as Lua values, and Lua values as replies.

use hiredis::Reply;
use mlua::{IntoLua, Lua, Table, Value};
use networking::{ClientId, Networking, Resp, addReplyBigNum, addReplyBool, addReplyBulk};
use networking::{addReplyDeferredLen, addReplyDouble, addReplyError, addReplyLongLong};
use networking::{addReplyNull, addReplyStatus, addReplyVerbatim};
use networking::{setDeferredArrayLen, setDeferredMapLen, setDeferredSetLen};

use super::MAX_LUA_MEMORY;
use crate::commands::Argv;
use crate::state::Server;
use crate::util::c_str;

/// Limits the nesting of a script's result, since a Lua table can contain itself.
const MAX_DEPTH: usize = 500;

/// A table can contain a second table twice, which contains a third twice, and so on, so a small
/// result can expand into more values than fit in memory. A reply is therefore limited to the
/// number of values that Lua's used memory could hold, plus this many.
const SPARE_VALUES: usize = 1_000_000;
const BYTES_PER_VALUE: usize = 16;

/// Makes a Lua array of strings from a request's arguments, for a script's `KEYS` or `ARGV`.
///
/// C: script_lua.c:1514-1522
pub(super) fn luaCreateArray(lua: &Lua, arguments: &Argv) -> mlua::Result<Table> {
    // The memory limit is off here. A table that is too large for Lua would abort the process.
    if arguments.len() >= MAX_LUA_MEMORY / BYTES_PER_VALUE {
        return Err(mlua::Error::MemoryError("too many arguments for a script".into()));
    }
    let array = lua.create_table_with_capacity(arguments.len(), 0)?;
    for argument in arguments {
        array.raw_push(lua.create_string(&**argument)?)?;
    }
    Ok(array)
}

/// Converts a command's reply to a Lua value.
///
/// A reply type that Lua lacks becomes a table with one field named after the type, such as `ok`.
///
/// C: script_lua.c:230-234
pub(super) fn redisProtocolToLuaType(lua: &Lua, reply: &Reply, resp: Resp) -> mlua::Result<Value> {
    let string = |bytes: &[u8]| lua.create_string(bytes).map(Value::String);
    let tagged = |tag: &str, value: Value| lua.create_table_from([(tag, value)])?.into_lua(lua);
    let convert = |reply| redisProtocolToLuaType(lua, reply, resp);
    match reply {
        Reply::Integer(number) => Ok(Value::Number(*number as f64)),
        Reply::Bulk(bytes) => string(bytes),
        Reply::Bool(value) => Ok(Value::Boolean(*value)),
        Reply::Nil if resp == Resp::Two => Ok(Value::Boolean(false)),
        Reply::Status(text) => tagged("ok", string(text)?),
        Reply::Error(text) => tagged("err", string(text)?),
        Reply::Double(number) => tagged("double", Value::Number(*number)),
        Reply::BigNumber(digits) => tagged("big_number", string(digits)?),
        Reply::Verbatim { format, text } => {
            let fields = [("string", string(text)?), ("format", string(format)?)];
            tagged("verbatim_string", lua.create_table_from(fields)?.into_lua(lua)?)
        }
        Reply::Array(items) => {
            let array = lua.create_table()?;
            (1..).zip(items).try_for_each(|(index, item)| array.raw_set(index, convert(item)?))?;
            array.into_lua(lua)
        }
        Reply::Map(pairs) => {
            let map = lua.create_table()?;
            pairs
                .iter()
                .try_for_each(|(key, value)| map.raw_set(convert(key)?, convert(value)?))?;
            tagged("map", map.into_lua(lua)?)
        }
        Reply::Set(members) => {
            let set = lua.create_table()?;
            members.iter().try_for_each(|member| set.raw_set(convert(member)?, true))?;
            tagged("set", set.into_lua(lua)?)
        }
        _ => Ok(Value::Nil),
    }
}

/// Converts a script's result to a reply for the client that sent the script.
///
/// Metatables are ignored, so no Lua code runs during the conversion.
///
/// C: script_lua.c:595-779
pub(super) fn luaReplyToRedisReply(lua: &Lua, server: &mut Server, result: Value) {
    let run = server.running_script();
    let (caller, client) = (run.caller, run.client);
    let script_resp = server.net.clients[client].resp;
    let values_left = lua.used_memory() / BYTES_PER_VALUE + SPARE_VALUES;
    Writer { net: &mut server.net, caller, script_resp, values_left }.add(result, 0);
}

struct Writer<'a> {
    net: &'a mut Networking<Server>,
    caller: ClientId,
    script_resp: Resp,
    values_left: usize,
}

impl Writer<'_> {
    fn add(&mut self, value: Value, depth: usize) {
        self.values_left = self.values_left.saturating_sub(1);
        let (net, caller) = (&mut *self.net, self.caller);
        match value {
            Value::String(text) => addReplyBulk(net, caller, text.as_bytes()),
            Value::Integer(number) => addReplyLongLong(net, caller, number),
            // C's conversion gives the lowest integer for whatever does not fit.
            Value::Number(number) if number < i64::MAX as f64 => {
                addReplyLongLong(net, caller, number as i64)
            }
            Value::Number(_) => addReplyLongLong(net, caller, i64::MIN),
            Value::Boolean(value) if self.script_resp == Resp::Three => {
                addReplyBool(net, caller, value)
            }
            Value::Boolean(true) => addReplyLongLong(net, caller, 1),
            Value::Table(_) if depth == MAX_DEPTH || self.values_left == 0 => {
                addReplyError(net, caller, "reached lua stack limit");
            }
            Value::Table(table) => self.add_table(&table, depth + 1),
            _ => addReplyNull(net, caller),
        }
    }

    fn add_table(&mut self, table: &Table, depth: usize) {
        if self.add_tagged(table) {
            return;
        }
        let (place, mut len) = (addReplyDeferredLen(self.net, self.caller), 0);
        if let Value::Table(map) = field(table, "map") {
            for (key, value) in map.pairs().map_while(Result::ok) {
                self.add(key, depth);
                self.add(value, depth);
                len += 1;
            }
            setDeferredMapLen(self.net, place, len);
        } else if let Value::Table(set) = field(table, "set") {
            for (member, _) in set.pairs::<Value, Value>().map_while(Result::ok) {
                self.add(member, depth);
                len += 1;
            }
            setDeferredSetLen(self.net, place, len);
        } else {
            // An array ends at its first nil.
            for item in table.sequence_values().map_while(Result::ok) {
                self.add(item, depth);
                len += 1;
            }
            setDeferredArrayLen(self.net, place, len);
        }
    }

    /// If the table stands for a single value, such as `{ok = ...}`, adds that and returns true.
    fn add_tagged(&mut self, table: &Table) -> bool {
        let (net, caller) = (&mut *self.net, self.caller);
        if let Value::String(text) = field(table, "err") {
            addReplyError(net, caller, [b"-", c_str(&text.as_bytes())].concat());
        } else if let Value::String(text) = field(table, "ok") {
            addReplyStatus(net, caller, on_one_line(c_str(&text.as_bytes())));
        } else if let Value::Number(number) = field(table, "double") {
            addReplyDouble(net, caller, number);
        } else if let Value::Integer(number) = field(table, "double") {
            addReplyDouble(net, caller, number as f64);
        } else if let Value::String(digits) = field(table, "big_number") {
            addReplyBigNum(net, caller, &on_one_line(&digits.as_bytes()));
        } else if let Value::Table(verbatim) = field(table, "verbatim_string")
            && let Value::String(format) = field(&verbatim, "format")
            && let Value::String(text) = field(&verbatim, "string")
        {
            let format = format.as_bytes();
            let padded = [0, 1, 2].map(|index| c_str(&format).get(index).copied().unwrap_or(b' '));
            addReplyVerbatim(net, caller, &text.as_bytes(), &padded);
        } else {
            return false;
        }
        true
    }
}

fn field(table: &Table, name: &str) -> Value {
    table.raw_get(name).unwrap_or(Value::Nil)
}

fn on_one_line(text: &[u8]) -> Vec<u8> {
    text.iter().map(|&byte| if b"\r\n".contains(&byte) { b' ' } else { byte }).collect()
}
