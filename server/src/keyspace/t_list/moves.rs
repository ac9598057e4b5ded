//! Moving an element from one list to another, and waiting for an element to move.

use networking::{ClientId, addReplyBulk, addReplyNull};

use crate::clients::blocked::{Wanted, blockForKeys};
use crate::clients::timeout::getTimeoutFromObjectOrReply;
use crate::commands::propagate::{Target, alsoPropagate};
use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::quicklist::{End, ListValue};
use crate::state::Server;
use crate::util::keyword;

/// The end of the source that an element leaves, and the end of the destination that it joins.
pub(crate) type Ends = (End, End);

const TAIL_TO_HEAD: Ends = (End::Tail, End::Head);

fn parse_ends(argv: &Argv) -> Result<Ends, ErrorReply> {
    let end = |argument| match keyword(argument).as_str() {
        "left" => Ok(End::Head),
        "right" => Ok(End::Tail),
        _ => Err(SYNTAX_ERROR),
    };
    Ok((end(&argv[3])?, end(&argv[4])?))
}

/// Pops an element from one list, pushes it onto another or the same one, and replies with it.
///
/// C: t_list.c:845-886
fn lmoveGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    (from, to): Ends,
) -> CommandResult {
    let (db, source, destination) = (server.db_of(client), &argv[1], &argv[2]);
    if server.keyspace.write::<ListValue>(db, source)?.is_none() {
        addReplyNull(&mut server.net, client);
        return Ok(());
    }
    // Check the destination's type before popping, so that an error leaves the source unchanged.
    server.keyspace.write_or_create::<ListValue>(db, destination)?;

    let list = server.keyspace.write_or_create::<ListValue>(db, source)?;
    let element = list.pop(from).expect("a stored list is not empty");
    // If the source is also the destination, the element goes back in. The list must then not be
    // deleted as empty, or it would lose its deadline.
    let remaining = list.len() + usize::from(**source == **destination);
    addReplyBulk(&mut server.net, client, &element);
    let list = server.keyspace.write_or_create::<ListValue>(db, destination)?;
    list.push(to, &element, &server.config.limits);
    server.signalModifiedKey(db, destination, 0);
    server.signal_removal(db, source, 1, remaining);
    Ok(())
}

/// `LMOVE source destination from to`: moves an element between the given ends of two lists.
///
/// C: t_list.c:889-896
pub(crate) fn lmoveCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    lmoveGenericCommand(server, client, argv, parse_ends(argv)?)
}

/// `RPOPLPUSH source destination`: moves the last element of one list to the head of another.
///
/// C: t_list.c:913-915
pub(crate) fn rpoplpushCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    lmoveGenericCommand(server, client, argv, TAIL_TO_HEAD)
}

/// Finishes a `BLMOVE` or a `BRPOPLPUSH` whose source exists. The AOF and the replicas get the
/// command that does the same without waiting.
pub(crate) fn serve_move(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    ends: Ends,
) -> CommandResult {
    lmoveGenericCommand(server, client, argv, ends)?;
    let (db, source, destination) = (server.db_of(client), &*argv[1], &*argv[2]);
    match &argv[3..] {
        // For a client that has waited, Redis spells the ends in lower case.
        [from, to, _timeout] if server.net.clients[client].session.blocked.is_some() => {
            let (from, to) = (&from.to_ascii_lowercase(), &to.to_ascii_lowercase());
            alsoPropagate(
                server,
                db,
                &[b"LMOVE".as_slice(), source, destination, from, to],
                Target::All,
            );
        }
        [from, to, _timeout] => {
            alsoPropagate(
                server,
                db,
                &[b"LMOVE".as_slice(), source, destination, from, to],
                Target::All,
            );
        }
        _ => {
            alsoPropagate(server, db, &[b"RPOPLPUSH".as_slice(), source, destination], Target::All)
        }
    }
    Ok(())
}

/// Moves an element if the source exists. If not, blocks the client and returns with no reply.
///
/// C: t_list.c:1107-1127
fn blmoveGenericCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    ends: Ends,
) -> CommandResult {
    let deadline = getTimeoutFromObjectOrReply(&argv[argv.len() - 1], server.keyspace.now)?;
    if server.keyspace.write::<ListValue>(server.db_of(client), &argv[1])?.is_some() {
        serve_move(server, client, argv, ends)?;
    } else if server.may_block(client) {
        blockForKeys(server, client, argv, Wanted::Move(ends), deadline);
    } else {
        addReplyNull(&mut server.net, client);
    }
    Ok(())
}

/// `BLMOVE source destination from to timeout`: as `LMOVE`, but waits for an element.
///
/// C: t_list.c:1130-1140
pub(crate) fn blmoveCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    blmoveGenericCommand(server, client, argv, parse_ends(argv)?)
}

/// `BRPOPLPUSH source destination timeout`: as `RPOPLPUSH`, but waits for an element.
///
/// C: t_list.c:1143-1148
pub(crate) fn brpoplpushCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    blmoveGenericCommand(server, client, argv, TAIL_TO_HEAD)
}
