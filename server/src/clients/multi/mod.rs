//! Transactions. Commands are saved up, and then run one after another within a single event.

mod watch;

use networking::{Argument, ClientId, addReply, addReplyArrayLen, addReplyNullArray};

use crate::call::call;
use crate::clients::monitor::replicationFeedMonitors;
use crate::commands::{Argv, CommandFlags, CommandId, CommandResult, ErrorReply, OK};
use crate::state::Server;
pub(crate) use watch::{Watches, touchAllWatchedKeysInDb, touchWatchedKey, unwatchAllKeys};
pub(crate) use watch::{unwatchCommand, watchCommand};

/// What a client has sent since `MULTI`.
#[derive(Default)]
pub(crate) struct Transaction {
    commands: Vec<(CommandId, Vec<Argument>)>,
    /// The total length of their arguments.
    pub(crate) bytes: usize,
    /// The flags that any of them has, and those that any of them lacks.
    present: CommandFlags,
    absent: CommandFlags,
    /// A command was refused, so `EXEC` will run none.
    dirty_exec: bool,
}

impl Transaction {
    pub(crate) fn len(&self) -> usize {
        self.commands.len()
    }

    /// The flags by which its `EXEC` is judged: it does what any of them does, and is allowed only
    /// where they all are.
    pub(crate) fn flags_of_exec(&self, own: CommandFlags) -> CommandFlags {
        let permissions = CommandFlags::LOADING | CommandFlags::STALE;
        (own | (self.present & CommandFlags::EFFECTS)) - (self.absent & permissions)
    }
}

/// Whether the command is to be saved for `EXEC`, and not run now.
pub(crate) fn must_queue(server: &Server, client: ClientId, id: CommandId) -> bool {
    server.net.clients[client].session.transaction.is_some()
        && !id.command().flags.contains(CommandFlags::NEVER_QUEUED)
}

/// C: multi.c:60-96
pub(crate) fn queueMultiCommand(server: &mut Server, client: ClientId, id: CommandId, argv: &Argv) {
    let _call = trace::call!(client);
    let flags = server.getCommandFlags(client, id, argv);
    let session = &mut server.net.clients[client].session;
    // One that is bound to fail need not take memory.
    if let Some(transaction) = &mut session.transaction
        && !transaction.dirty_exec
        && !session.watches.dirty_cas
    {
        transaction.commands.push((id, argv.to_vec()));
        transaction.bytes += argv.iter().map(|argument| argument.len()).sum::<usize>();
        transaction.present |= flags;
        transaction.absent |= !flags;
    }
    addReply(&mut server.net, client, b"+QUEUED\r\n");
}

/// Dooms the transaction, if there is one. It goes on until `EXEC` all the same: the client may
/// have sent the rest already, and those commands must not run on their own.
///
/// C: multi.c:107-110
pub(crate) fn flagTransaction(server: &mut Server, client: ClientId) {
    if let Some(transaction) = &mut server.net.clients[client].session.transaction {
        trace::fact!("its transaction is doomed", client);
        transaction.dirty_exec = true;
    }
}

/// C: multi.c:98-103
pub(crate) fn discardTransaction(server: &mut Server, client: ClientId) {
    unwatchAllKeys(server, client);
    let session = &mut server.net.clients[client].session;
    (session.transaction, session.watches.dirty_cas) = (None, false);
}

/// For an `EXEC` that is itself refused. Returns the error to answer with.
///
/// C: multi.c:136-146
pub(crate) fn execCommandAbort(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    cause: &[u8],
) -> ErrorReply {
    discardTransaction(server, client);
    replicationFeedMonitors(server, client, argv);
    let cause = cause.strip_prefix(b"-").unwrap_or(cause);
    ErrorReply::join(&[b"-EXECABORT Transaction discarded because of: ", cause])
}

/// C: multi.c:112-120
pub(crate) fn multiCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let transaction = &mut server.net.clients[client].session.transaction;
    if transaction.is_some() {
        return Err("MULTI calls can not be nested".into());
    }
    *transaction = Some(Transaction::default());
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// C: multi.c:122-129
pub(crate) fn discardCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.net.clients[client].session.transaction.as_ref().ok_or("DISCARD without MULTI")?;
    discardTransaction(server, client);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// Takes no lock, and undoes nothing: a command that fails gives its error, and the next one runs.
///
/// C: multi.c:148-256
pub(crate) fn execCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let session = &mut server.net.clients[client].session;
    let transaction = session.transaction.take().ok_or("EXEC without MULTI")?;
    let dirty_cas = session.watches.dirty_cas || watch::isWatchedKeyExpired(server, client);
    discardTransaction(server, client);

    if transaction.dirty_exec {
        return Err("-EXECABORT Transaction discarded because of previous errors.".into());
    }
    if dirty_cas {
        addReplyNullArray(&mut server.net, client);
        return Ok(());
    }
    addReplyArrayLen(&mut server.net, client, transaction.len());
    for (id, argv) in &transaction.commands {
        call(server, client, *id, argv);
    }
    Ok(())
}
