//! The commands that read or change part of a string.

use networking::{ClientId, addReplyBulk, addReplyLongLong};

use crate::commands::{Argv, CommandResult};
use crate::keyspace::object::{Object, getLongLongFromObject};
use crate::keyspace::sds::Sds;
use crate::state::Server;

/// `STRLEN key`: replies with the length of a string in bytes, or 0 for a missing key.
///
/// C: t_string.c:726-731
pub(crate) fn strlenCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let string = server.keyspace.read::<Sds>(server.db_of(client), &argv[1])?;
    let len = string.map_or(0, |string| string.len());
    addReplyLongLong(&mut server.net, client, len as i64);
    Ok(())
}

/// `GETRANGE key start end`: replies with a string's bytes from `start` to `end` inclusive.
///
/// C: t_string.c:503-542
pub(crate) fn getrangeCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (start, end) = (getLongLongFromObject(&argv[2])?, getLongLongFromObject(&argv[3])?);
    let string = server.keyspace.read::<Sds>(server.db_of(client), &argv[1])?;
    let string = string.map_or(&[][..], |string| string);
    addReplyBulk(&mut server.net, client, substring(string, start, end));
    Ok(())
}

/// The bytes from `start` to `end` inclusive. A negative index counts from the end of the string,
/// and is clamped to the first byte.
fn substring(string: &[u8], start: i64, end: i64) -> &[u8] {
    if start < 0 && end < 0 && start > end {
        return &[];
    }
    let len = string.len() as i64;
    let resolve = |index: i64| if index < 0 { (len + index).max(0) } else { index };
    let (start, end) = (resolve(start), resolve(end).min(len - 1));
    if start > end { &[] } else { &string[start as usize..=end as usize] }
}

/// `APPEND key value`: adds bytes to the end of a string, and replies with the new length.
///
/// C: t_string.c:694-724
pub(crate) fn appendCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let string = server.keyspace.write::<Sds>(server.db_of(client), &argv[1])?;
    let len = string.map_or(0, |string| string.len());
    write_at(server, client, &argv[1], len as u64, &argv[2])
}

/// `SETRANGE key offset value`: overwrites part of a string, padding with zero bytes if needed.
///
/// C: t_string.c:443-501
pub(crate) fn setrangeCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let offset = getLongLongFromObject(&argv[2])?;
    let offset = u64::try_from(offset).map_err(|_| "offset is out of range")?;
    if !argv[3].is_empty() {
        return write_at(server, client, &argv[1], offset, &argv[3]);
    }
    // An empty value neither pads the string nor creates the key.
    let string = server.keyspace.write::<Sds>(server.db_of(client), &argv[1])?;
    let len = string.map_or(0, |string| string.len());
    addReplyLongLong(&mut server.net, client, len as i64);
    Ok(())
}

/// Writes into the key's string, or a new one, and replies with the new length.
fn write_at(
    server: &mut Server,
    client: ClientId,
    key: &[u8],
    offset: u64,
    bytes: &[u8],
) -> CommandResult {
    let db = server.db_of(client);
    let end = offset + bytes.len() as u64;
    let too_long = end > server.net.settings.proto_max_bulk_len && !server.mustObeyClient(client);
    let existing = server.keyspace.write::<Sds>(db, key)?;
    if too_long || isize::try_from(end).is_err() {
        return Err("string exceeds maximum allowed size (proto-max-bulk-len)".into());
    }
    let write = |string: &mut Sds| match string.write_at(offset as usize, bytes) {
        Ok(()) => Ok(string.len()),
        Err(_) => Err("-OOM there is no memory for a string of that length"),
    };

    let len = match existing {
        Some(string) => write(string)?,
        None => {
            let mut string = Sds::new(b"");
            let len = write(&mut string)?;
            server.keyspace.setKey(db, key, Object::String(string), None);
            len
        }
    };
    server.signalModifiedKey(db, key, 1);
    addReplyLongLong(&mut server.net, client, len as i64);
    Ok(())
}
