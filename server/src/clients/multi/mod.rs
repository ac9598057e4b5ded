//! Transactions. Commands are queued, and `EXEC` runs them with no other client's in between.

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
    /// The flags that at least one queued command has, and the flags that at least one lacks.
    present: CommandFlags,
    absent: CommandFlags,
    /// A command was refused, so `EXEC` will run none.
    dirty_exec: bool,
}

impl Transaction {
    pub(crate) fn len(&self) -> usize {
        self.commands.len()
    }

    /// The flags to check `EXEC` against. It has an effect, such as `WRITE`, if any queued command
    /// has it. It keeps a permission, such as `LOADING`, only if every queued command has it.
    pub(crate) fn flags_of_exec(&self, own: CommandFlags) -> CommandFlags {
        let permissions = CommandFlags::LOADING | CommandFlags::STALE;
        (own | (self.present & CommandFlags::EFFECTS)) - (self.absent & permissions)
    }
}

/// Whether the command is to be queued until `EXEC`, instead of run now.
pub(crate) fn must_queue(server: &Server, client: ClientId, id: CommandId) -> bool {
    server.net.clients[client].session.transaction.is_some()
        && !id.command().flags.contains(CommandFlags::NEVER_QUEUED)
}

/// Adds a command to the client's transaction, and replies with `QUEUED`.
///
/// C: multi.c:60-96
pub(crate) fn queueMultiCommand(server: &mut Server, client: ClientId, id: CommandId, argv: &Argv) {
    let _call = trace::call!(client);
    let flags = server.getCommandFlags(client, id, argv);
    let session = &mut server.net.clients[client].session;
    // If the transaction is already certain to fail, save the memory and don't store the command.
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

/// Marks the client's transaction, if it has one, so that `EXEC` will fail.
///
/// The transaction stays open until `EXEC`: the client may already have sent the remaining
/// commands, and they must not run outside it.
///
/// C: multi.c:107-110
pub(crate) fn flagTransaction(server: &mut Server, client: ClientId) {
    if let Some(transaction) = &mut server.net.clients[client].session.transaction {
        trace::fact!("its transaction is doomed", client);
        transaction.dirty_exec = true;
    }
}

/// Drops the client's transaction with its queued commands, and stops watching its keys.
///
/// C: multi.c:98-103
pub(crate) fn discardTransaction(server: &mut Server, client: ClientId) {
    unwatchAllKeys(server, client);
    let session = &mut server.net.clients[client].session;
    (session.transaction, session.watches.dirty_cas) = (None, false);
}

/// Discards the transaction when `EXEC` itself is rejected, and returns the error to reply with.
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

/// `MULTI`: starts a transaction, so that the client's next commands are queued until `EXEC`.
///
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

/// `DISCARD`: ends the transaction without running its queued commands.
///
/// C: multi.c:122-129
pub(crate) fn discardCommand(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    server.net.clients[client].session.transaction.as_ref().ok_or("DISCARD without MULTI")?;
    discardTransaction(server, client);
    addReply(&mut server.net, client, OK);
    Ok(())
}

/// `EXEC`: runs the queued commands, unless one was rejected or a watched key has changed.
///
/// There is no lock and no rollback: a command that fails adds its error, and the next one runs.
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
