//! Listing keys: `KEYS` all at once, while every other client waits, or `SCAN` a few at a time.

use networking::{
    ClientId, addReplyArrayLen, addReplyBulk, addReplyDeferredLen, setDeferredArrayLen,
};

use crate::commands::{Argv, CommandResult, ErrorReply, SYNTAX_ERROR};
use crate::keyspace::object::{getLongLongFromObject, getObjectTypeName};
use crate::state::Server;
use crate::util::{Case, c_str, is, keyword, stringmatchlen};

/// Whether the key matches the pattern. A lone `*` is a special case: it also matches the empty
/// key, which `stringmatchlen` would reject.
fn matches(pattern: &[u8], key: &[u8]) -> bool {
    pattern == b"*" || stringmatchlen(pattern, key, Case::Sensitive)
}

/// `KEYS pattern`: replies with every key that matches, scanning the whole database in one go.
///
/// C: db.c:738-765
pub(crate) fn keysCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let length = addReplyDeferredLen(&mut server.net, client);
    let mut count = 0;
    for (key, _) in server.keyspace[db].dict.iter() {
        if matches(&argv[1], key) && !server.keyspace.keyIsExpired(db, key) {
            addReplyBulk(&mut server.net, client, key);
            count += 1;
        }
    }
    setDeferredArrayLen(&mut server.net, length, count);
    Ok(())
}

struct ScanOptions<'a> {
    /// About how many keys to look at. Fewer may pass the filters.
    count: usize,
    pattern: &'a [u8],
    type_name: Option<&'a [u8]>,
}

/// `SCAN cursor [option ...]`: replies with the cursor for the next call, and a batch of keys.
///
/// C: db.c:828-1014
pub(crate) fn scanCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let db = server.db_of(client);
    let mut cursor = parseScanCursorOrReply(&argv[1]).ok_or("invalid cursor")?;
    let options = parse_scan_options(&argv[2..])?;

    // In a sparse table, give up before `count` keys are found rather than block the loop.
    let mut keys = Vec::new();
    for _ in 0..=options.count.saturating_mul(10) {
        cursor = server.keyspace[db].dict.dictScan(cursor, |key, _| keys.push(key.to_vec()));
        if cursor == 0 || keys.len() >= options.count {
            break;
        }
    }
    let keyspace = &mut server.keyspace;
    keys.retain(|key| {
        matches(options.pattern, key)
            && !keyspace.expire_for_reader(db, key)
            && options.type_name.is_none_or(|wanted| {
                is(wanted, getObjectTypeName(keyspace.inspect(db, key).map(|it| &it.object)))
            })
    });

    addReplyArrayLen(&mut server.net, client, 2);
    addReplyBulk(&mut server.net, client, cursor.to_string());
    addReplyArrayLen(&mut server.net, client, keys.len());
    for key in keys {
        addReplyBulk(&mut server.net, client, key);
    }
    Ok(())
}

/// Parses a `SCAN` cursor like C's `strtoul`: empty text is zero, and a negative number wraps.
///
/// C: db.c:802-815
fn parseScanCursorOrReply(argument: &[u8]) -> Option<u64> {
    match str::from_utf8(c_str(argument)).ok()? {
        "" => Some(0),
        text => match text.strip_prefix('-') {
            Some(digits) if !digits.starts_with('+') => digits.parse().ok().map(u64::wrapping_neg),
            _ => text.parse().ok(),
        },
    }
}

fn parse_scan_options(arguments: &Argv) -> Result<ScanOptions<'_>, ErrorReply> {
    let mut options = ScanOptions { count: 10, pattern: b"*", type_name: None };
    for pair in arguments.chunks(2) {
        let [name, value] = pair else { return Err(SYNTAX_ERROR) };
        match keyword(name).as_str() {
            "count" => match getLongLongFromObject(value)? {
                count @ 1.. => options.count = count.try_into().unwrap_or(usize::MAX),
                _ => return Err(SYNTAX_ERROR),
            },
            "match" => options.pattern = value,
            "type" => options.type_name = Some(value),
            _ => return Err(SYNTAX_ERROR),
        }
    }
    Ok(options)
}
