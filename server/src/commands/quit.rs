//! `QUIT` and `RESET`: closing a connection, or returning it to its initial state.

use networking::{ClientId, Host, Resp, addReply, addReplyStatus, close_after_reply};

use super::{Argv, CommandResult, OK};
use crate::keyspace::db::DbId;
use crate::state::Server;

/// `QUIT`: replies with `OK`, and closes the connection once every reply has been sent.
///
/// C: networking.c:2930-2933
pub(crate) fn quitCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    addReply(&mut server.net, client, OK);
    close_after_reply(&mut server.net, client);
    Ok(())
}

/// `RESET`: returns the connection to its initial state, ending any transaction or subscription.
///
/// C: networking.c:2913-2927
pub(crate) fn resetCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.release_client(client);
    let c = &mut server.net.clients[client];
    (c.session.db, c.resp, c.name) = (DbId::default(), Resp::Two, None);
    c.reset_reply_mode();
    c.authenticated = server.config.requirepass.is_empty();
    addReplyStatus(&mut server.net, client, "RESET");
    Ok(())
}
