//! Clients that are no ordinary clients: a stream of changes flows from them, and nothing answers it.

use crate::client::{ClientFlags, ClientId};
use crate::host::{Host, Networking};
use crate::serverLog;

/// Marks a client whose commands are to be obeyed, and not answered.
pub fn obey<S: Host>(net: &mut Networking<S>, client: ClientId) {
    net.clients[client].flags.insert(ClientFlags::MASTER);
}

/// A command that worked where it came from has failed here, so the data may differ from now on.
pub(crate) fn report_error<S: Host>(net: &Networking<S>, client: ClientId, error: &[u8]) {
    let source = if net.clients[client].conn.is_some() { "master" } else { "append-only file" };
    let error = trace::printable(error);
    serverLog!(
        net.log,
        Warning,
        "== CRITICAL == A command from the {source} has failed: '{error}'"
    );
}
