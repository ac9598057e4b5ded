//! `EVAL` and `SCRIPT`: the scripts that the server has been given, by their SHA-1.

mod debug;
mod shebang;

use std::collections::HashMap;
use std::rc::Rc;

use networking::{ClientId, addReply, addReplyArrayLen, addReplyBulk, addReplyLongLong};

use crate::clients::monitor::replicationFeedMonitors;
use crate::commands::{Argv, CommandId, CommandResult, ErrorReply, OK};
use crate::keyspace::object::getLongLongFromObject;
use crate::scripting::script::{ScriptRun, scriptPrepareForRun, scriptResetRun};
use crate::scripting::script_lua::Interpreter;
use crate::state::Server;
use crate::util::{is, keyword};
use debug::check_not_debugging;
pub(crate) use debug::script_debug;
pub(crate) use shebang::ScriptFlags;
use shebang::evalExtractShebangFlags;

const NO_SCRIPT: &str = "-NOSCRIPT No matching script. Please use EVAL.";

#[derive(Default)]
pub(crate) struct Scripting {
    /// Created when the first script arrives. It is in an `Rc` because running a script borrows
    /// both the interpreter and the whole server.
    interpreter: Option<Rc<Interpreter>>,
    /// Each cached script's flags, by SHA-1. The interpreter holds the code under the same SHA-1.
    scripts: HashMap<String, ScriptFlags>,
    /// The socketless client that runs the commands that scripts call.
    pub(crate) client: Option<ClientId>,
    pub(crate) running: Option<ScriptRun>,
}

impl Scripting {
    pub(crate) fn count(&self) -> usize {
        self.scripts.len()
    }

    pub(crate) fn is_its_client(&self, client: ClientId) -> bool {
        self.client == Some(client)
    }

    /// The flags that the script of an `EVAL` or `EVALSHA` declares in its `#!` line.
    pub(crate) fn declared_flags(&self, id: CommandId, argv: &Argv) -> Option<ScriptFlags> {
        match id.command().name {
            "eval" => evalExtractShebangFlags(&argv[1]).ok().map(|(flags, _)| flags),
            "evalsha" => self.scripts.get(&keyword(&argv[1])).copied(),
            _ => None,
        }
    }

    /// Compiles and caches a script unless it is cached already, and returns its SHA-1.
    ///
    /// C: eval.c:423-471
    fn luaCreateFunction(&mut self, body: &[u8]) -> Result<String, ErrorReply> {
        let sha = sha1hex(body);
        if !self.scripts.contains_key(&sha) {
            let (flags, code) = evalExtractShebangFlags(body)?;
            self.interpreter()?.compile(&sha, code)?;
            self.scripts.insert(sha.clone(), flags);
        }
        Ok(sha)
    }

    fn interpreter(&mut self) -> Result<Rc<Interpreter>, ErrorReply> {
        match &self.interpreter {
            Some(interpreter) => Ok(interpreter.clone()),
            None => Ok(self.interpreter.insert(Rc::new(Interpreter::new()?)).clone()),
        }
    }
}

/// The SHA-1 hash of the bytes as 40 hexadecimal digits, which is how a script is named.
///
/// C: eval.c:112-127
pub(crate) fn sha1hex(bytes: &[u8]) -> String {
    // Every `EVAL` comes here, and `format!` would take longer than the hash.
    let digit = |value: u8| char::from(b"0123456789abcdef"[usize::from(value)]);
    let mut hex = String::with_capacity(40);
    for byte in sha1_smol::Sha1::from(bytes).digest().bytes() {
        hex.extend([digit(byte >> 4), digit(byte & 15)]);
    }
    hex
}

/// Splits a script's arguments into its keys and the rest, by the `numkeys` argument.
fn split_arguments(argv: &Argv) -> Result<(&Argv, &Argv), ErrorReply> {
    let count = usize::try_from(getLongLongFromObject(&argv[2])?);
    let parts = argv[3..].split_at_checked(count.map_err(|_| "Number of keys can't be negative")?);
    parts.ok_or_else(|| "Number of keys can't be greater than number of args".into())
}

/// Implements `EVAL` and `EVALSHA`: runs the cached script that has this SHA-1.
///
/// C: eval.c:489-556
fn evalGenericCommand(
    server: &mut Server,
    client: ClientId,
    sha: &str,
    (keys, arguments): (&Argv, &Argv),
) -> CommandResult {
    check_not_debugging(server, client)?;
    let flags = *server.scripting.scripts.get(sha).ok_or(NO_SCRIPT)?;
    let interpreter = server.scripting.interpreter()?;
    scriptPrepareForRun(server, client, sha, flags)?;
    let result = interpreter.luaCallFunction(server, keys, arguments);
    scriptResetRun(server);
    result
}

/// `EVAL script numkeys [key ...] [arg ...]`: compiles a Lua script, caches it, and runs it.
///
/// Monitors are sent the `EVAL` before it runs, so that the script's commands appear after it.
///
/// C: eval.c:558-566
pub(crate) fn evalCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    replicationFeedMonitors(server, client, argv);
    let arguments = split_arguments(argv)?;
    let sha = server.scripting.luaCreateFunction(&argv[1])?;
    evalGenericCommand(server, client, &sha, arguments)
}

/// `EVALSHA sha1 numkeys [key ...] [arg ...]`: runs a script that is already in the cache.
///
/// C: eval.c:572-590
pub(crate) fn evalShaCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    replicationFeedMonitors(server, client, argv);
    if argv[1].len() != 40 {
        return Err(NO_SCRIPT.into());
    }
    evalGenericCommand(server, client, &keyword(&argv[1]), split_arguments(argv)?)
}

pub(crate) fn script_load(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let sha = server.scripting.luaCreateFunction(&argv[2])?;
    addReplyBulk(&mut server.net, client, sha);
    Ok(())
}

pub(crate) fn script_exists(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReplyArrayLen(&mut server.net, client, argv[2..].len());
    for sha in &argv[2..] {
        let known = server.scripting.scripts.contains_key(&keyword(sha));
        addReplyLongLong(&mut server.net, client, known.into());
    }
    Ok(())
}

pub(crate) fn script_flush(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match &argv[2..] {
        [] => {}
        [mode] if is(mode, "sync") || is(mode, "async") => {}
        _ => return Err("SCRIPT FLUSH only support SYNC|ASYNC option".into()),
    }
    (server.scripting.scripts, server.scripting.interpreter) = (HashMap::new(), None);
    addReply(&mut server.net, client, OK);
    Ok(())
}
