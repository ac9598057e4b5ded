//! `maxmemory`, with the `noeviction` policy only: over the limit, no key is evicted, and commands
//! that could use more memory are refused.

use networking::ClientId;

use crate::clients::multi::must_queue;
use crate::commands::{CommandFlags, CommandId, CommandResult};
use crate::process::zmalloc::zmalloc_used_memory;
use crate::state::Server;

pub(crate) const OOM_ERROR: &str = "-OOM command not allowed when used memory > 'maxmemory'.";

/// Refuses a command that needs memory, if the server is already over `maxmemory`. A command that
/// starts under the limit may end far above it.
pub(crate) fn check_memory(
    server: &mut Server,
    client: ClientId,
    id: CommandId,
    flags: CommandFlags,
) -> CommandResult {
    // A running script relies on the `pre_command_oom_state` that it started with, so keep it.
    if server.net.is_busy() {
        return Ok(());
    }
    // A replica must hold whatever its master holds, so it ignores the limit.
    let limit = if server.is_replica() { 0 } else { server.net.settings.maxmemory };
    server.pre_command_oom_state = limit > 0 && zmalloc_used_memory() > limit;
    if !server.pre_command_oom_state {
        return Ok(());
    }
    let transaction = server.net.clients[client].session.transaction.as_ref();
    let needs_memory = flags.contains(CommandFlags::DENYOOM)
        // Queueing a command in a transaction takes memory, whatever the command is.
        || must_queue(server, client, id)
        || (transaction.is_some() && (id.is("multi") || id.is("watch")));
    if needs_memory { Err(OOM_ERROR.into()) } else { Ok(()) }
}
