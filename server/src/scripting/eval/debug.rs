//! `SCRIPT DEBUG`. Lua's debugger is not built.
//!
//! In Redis, a script under the debugger stops at its first line, and its writes are undone by
//! default. redis-cli ignores the reply to `SCRIPT DEBUG`, and sends the script anyway. So an error
//! is not enough: the client's scripts must be refused too.

use networking::{ClientId, addReply};

use crate::commands::{Argv, CommandResult, OK};
use crate::state::Server;
use crate::util::keyword;

const NOT_BUILT: &str = "Lua's debugger is not built, so this connection runs no scripts. To run \
    them for real, send SCRIPT DEBUG NO, or start redis-cli without --ldb.";

/// `SCRIPT DEBUG YES|SYNC|NO`: notes whether the client expects its scripts to be debugged.
pub(crate) fn script_debug(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.net.clients[client].session.wants_lua_debugger = match keyword(&argv[2]).as_str() {
        "yes" | "sync" => true,
        "no" => false,
        _ => return Err("Use SCRIPT DEBUG YES/SYNC/NO".into()),
    };
    check_not_debugging(server, client)?;
    addReply(&mut server.net, client, OK);
    Ok(())
}

pub(super) fn check_not_debugging(server: &Server, client: ClientId) -> CommandResult {
    let wants_debugger = server.net.clients[client].session.wants_lua_debugger;
    if wants_debugger { Err(NOT_BUILT.into()) } else { Ok(()) }
}
