//! A sentinel's commands. C has all of `SENTINEL` in `sentinelCommand`.

pub(crate) mod change;
mod describe;
pub(crate) mod peers;
pub(crate) mod query;

use super::instance::InstanceId;
use crate::commands::ErrorReply;
use crate::state::Server;

/// Finds the master that a command names, or returns the error to reply with.
///
/// C: sentinel.c:3716-3727
fn named_master(server: &Server, name: &[u8]) -> Result<InstanceId, ErrorReply> {
    Ok(server.sentinel.sentinelGetMasterByName(name).ok_or("No such master with that name")?)
}
