//! Turning bytes into replies. Mirrors read.c.
//!
//! The input may stop at any byte, so the reader keeps its position in an explicit stack, and not
//! in recursive calls.

mod input;
mod item;
mod task;
mod traced;

use crate::error::Error;
use crate::reply::Reply;
use input::Input;
use item::{AggregateKind, BulkKind, Kind, LineKind, string2ll};
use task::Task;

/// How deeply aggregates (arrays, maps and the like) may be nested. hiredis has no limit, but
/// dropping, comparing and printing a [`Reply`] all recurse, and could overflow the stack.
const MAX_DEPTH: usize = 128;

/// A stream of replies, parsed as far as it has arrived.
#[derive(Debug, Default)]
pub struct Reader {
    input: Input,
    next: Next,
    /// The unfinished aggregates, outermost first.
    tasks: Vec<Task>,
    /// A complete reply that `redisReaderGetReply` is about to return.
    reply: Option<Reply>,
    /// The first protocol error. It is permanent, since the next reply's start cannot be found.
    error: Option<String>,
}

/// The part of an item that the reader is waiting for.
#[derive(Clone, Copy, Debug, Default)]
enum Next {
    #[default]
    TypeByte,
    Line(Kind),
    /// A bulk item's bytes, and then `\r\n`.
    Body(BulkKind, usize),
}

/// Whether a parsing step had the input that it needed.
#[derive(PartialEq, Eq)]
enum Step {
    Taken,
    NeedsInput,
}

/// Makes a reader that expects the start of a reply.
///
/// C: hiredis/hiredis.c:689-691
pub fn redisReaderCreate() -> Reader {
    Reader::default()
}

/// Adds bytes from the server. After a protocol error they are dropped.
///
/// C: hiredis/read.c:703-732
pub fn redisReaderFeed(reader: &mut Reader, bytes: &[u8]) {
    if reader.error.is_none() {
        reader.input.append(bytes);
    }
}

/// Parses the next reply, or returns `None` until all of it has been fed. Skips RESP3 attributes.
///
/// The only error is [`Error::Protocol`], which includes nesting deeper than 128 levels.
///
/// C: hiredis/read.c:734-785
pub fn redisReaderGetReply(reader: &mut Reader) -> Result<Option<Reply>, Error> {
    if let Some(message) = &reader.error {
        return Err(Error::protocol(message));
    }
    while reader.reply.is_none() {
        match processItem(reader) {
            Ok(Step::Taken) => {}
            Ok(Step::NeedsInput) => {
                traced::unfinished(reader);
                break;
            }
            Err(error) => {
                *reader = Reader { error: Some(error.to_string()), ..Reader::default() };
                return Err(error);
            }
        }
    }
    Ok(reader.reply.take())
}

/// Parses the next part of the current item: its type byte, its first line, or a bulk item's body.
///
/// C: hiredis/read.c:570-649
fn processItem(reader: &mut Reader) -> Result<Step, Error> {
    match reader.next {
        Next::TypeByte => process_type_byte(reader),
        Next::Line(Kind::Line(kind)) => processLineItem(reader, kind),
        Next::Line(Kind::Bulk(kind)) => processBulkItem(reader, kind),
        Next::Line(Kind::Aggregate(kind)) => processAggregateItem(reader, kind),
        Next::Body(kind, length) => process_bulk_body(reader, kind, length),
    }
}

fn process_type_byte(reader: &mut Reader) -> Result<Step, Error> {
    let Some(&[type_byte]) = reader.input.readBytes(1) else { return Ok(Step::NeedsInput) };
    reader.next = Next::Line(Kind::of(type_byte)?);
    Ok(Step::Taken)
}

/// Parses an item whose value is the rest of its line, such as a status, an error or an integer.
///
/// C: hiredis/read.c:268-392
fn processLineItem(reader: &mut Reader, kind: LineKind) -> Result<Step, Error> {
    let Some(line) = reader.input.readLine() else { return Ok(Step::NeedsInput) };
    let item = kind.parse(line)?;
    moveToNextTask(reader, Some(item));
    Ok(Step::Taken)
}

/// Parses the length line of a bulk string. Nothing is allocated for that length: the body stays in
/// the input buffer until all of it has arrived.
///
/// C: hiredis/read.c:394-464
fn processBulkItem(reader: &mut Reader, kind: BulkKind) -> Result<Step, Error> {
    let Some(line) = reader.input.readLine() else { return Ok(Step::NeedsInput) };
    let length = string2ll(line).ok_or_else(|| Error::protocol("Bad bulk string length"))?;
    match usize::try_from(length) {
        Ok(length) => reader.next = Next::Body(kind, length),
        Err(_) if length == -1 => moveToNextTask(reader, Some(Reply::Nil)),
        Err(_) => return Err(Error::protocol("Bulk string length out of range")),
    }
    Ok(Step::Taken)
}

fn process_bulk_body(reader: &mut Reader, kind: BulkKind, length: usize) -> Result<Step, Error> {
    let with_ending = length.saturating_add(2);
    let Some(bytes) = reader.input.readBytes(with_ending) else { return Ok(Step::NeedsInput) };
    // hiredis skips the `\r\n` without checking it, so a wrong length gives it a wrong string.
    let body = bytes.strip_suffix(b"\r\n").ok_or_else(|| Error::protocol("Bad bulk string end"))?;
    let item = kind.parse(body)?;
    moveToNextTask(reader, Some(item));
    Ok(Step::Taken)
}

/// Parses the count line of an aggregate, such as an array, and pushes a task for its elements.
///
/// C: hiredis/read.c:492-568
fn processAggregateItem(reader: &mut Reader, kind: AggregateKind) -> Result<Step, Error> {
    let Some(line) = reader.input.readLine() else { return Ok(Step::NeedsInput) };
    let count = string2ll(line).ok_or_else(|| Error::protocol("Bad multi-bulk length"))?;
    match u32::try_from(count) {
        Ok(_) if reader.tasks.len() == MAX_DEPTH => {
            let message = format!("Reply is nested more than {MAX_DEPTH} levels deep");
            return Err(Error::Protocol(message));
        }
        Ok(0) => moveToNextTask(reader, Task::new(kind, 0).into_reply()),
        Ok(count) => {
            reader.tasks.push(Task::new(kind, count));
            reader.next = Next::TypeByte;
        }
        Err(_) if count == -1 && kind != AggregateKind::Attribute => {
            moveToNextTask(reader, Some(Reply::Nil));
        }
        Err(_) => return Err(Error::protocol("Multi-bulk length out of range")),
    }
    Ok(Step::Taken)
}

/// Adds a finished item to the aggregate that contains it. If that completes the aggregate, does
/// the same one level up. A finished item at the top level becomes the reply.
///
/// C: hiredis/read.c:240-266
fn moveToNextTask(reader: &mut Reader, mut finished: Option<Reply>) {
    reader.next = Next::TypeByte;
    while let Some(item) = finished {
        let Some(parent) = reader.tasks.last_mut() else {
            reader.reply = Some(item);
            return;
        };
        parent.add(item);
        finished = reader.tasks.pop_if(|parent| parent.is_complete()).and_then(Task::into_reply);
    }
}
