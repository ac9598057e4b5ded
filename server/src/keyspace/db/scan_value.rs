//! `HSCAN`, `SSCAN` and `ZSCAN`: listing a collection a few elements at a time.
//!
//! A packed collection is small, so it is listed whole, whatever the cursor and the count.

use networking::{ClientId, format_double};

use super::scan::{ScanOptions, add_batch, matches, parseScanCursorOrReply};
use crate::commands::{Argv, CommandResult};
use crate::keyspace::object::Type;
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::HashValue;
use crate::keyspace::t_set::SetValue;
use crate::keyspace::t_zset::SortedSetValue;
use crate::state::Server;

/// Is given each element: its name, and its value or its score if it has one.
type Visit<'a> = &'a mut dyn FnMut(&[u8], Option<&[u8]>);

/// Implements the three commands. `scan` visits a batch of elements, and returns the next cursor.
///
/// C: db.c:828-1014
fn scanGenericCommand<T: Type>(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
    scan: fn(&T, u64, &ScanOptions, Visit) -> u64,
) -> CommandResult {
    let mut cursor = parseScanCursorOrReply(&argv[2])?;
    let mut words = Vec::new();
    if let Some(collection) = server.keyspace.read::<T>(server.db_of(client), &argv[1])? {
        let options = ScanOptions::parse(&argv[3..], false)?;
        cursor = scan(collection, cursor, &options, &mut |name, value| {
            if matches(options.pattern, name) {
                words.push(Sds::new(name));
                words.extend(value.map(Sds::new));
            }
        });
    } else {
        cursor = 0;
    }
    add_batch(&mut server.net, client, cursor, &words);
    Ok(())
}

/// `HSCAN key cursor [option ...]`: replies with the next cursor, and some fields with their values.
///
/// C: t_hash.c:883-891
pub(crate) fn hscanCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    scanGenericCommand(server, client, argv, |hash, cursor, options, visit| match hash {
        HashValue::Table(table) => {
            options.scan(table, cursor, |field, value| visit(field, Some(value)))
        }
        HashValue::Packed(_) => {
            hash.iter().for_each(|(field, value)| visit(field, Some(value)));
            0
        }
    })
}

/// `SSCAN key cursor [option ...]`: replies with the next cursor, and some members of a set.
///
/// C: t_set.c:1237-1245
pub(crate) fn sscanCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    scanGenericCommand(server, client, argv, |set, cursor, options, visit| match set {
        SetValue::Table(table) => options.scan(table, cursor, |member, ()| visit(member, None)),
        SetValue::Integers(_) | SetValue::Packed(_) => {
            set.iter().for_each(|member| visit(&member, None));
            0
        }
    })
}

/// `ZSCAN key cursor [option ...]`: replies with the next cursor, and some members with their scores.
///
/// C: t_zset.c:3788-3796
pub(crate) fn zscanCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    scanGenericCommand(server, client, argv, |zset, cursor, options, visit| match zset {
        SortedSetValue::Indexed(indexed) => {
            options.scan(&indexed.scores, cursor, |member, &score| {
                visit(member, Some(format_double(score).as_bytes()));
            })
        }
        SortedSetValue::Packed(_) => {
            for entry in zset.entries(0..zset.len()) {
                visit(entry.member, Some(format_packed_score(entry.score).as_bytes()));
            }
            0
        }
    })
}

/// A score as Redis's listpack holds it. A whole number up to 2^62 is an integer there, and so is
/// written without an exponent.
fn format_packed_score(score: f64) -> String {
    match score.fract() == 0.0 && score.abs() <= (1u64 << 62) as f64 {
        true => (score as i64).to_string(),
        false => format_double(score),
    }
}
