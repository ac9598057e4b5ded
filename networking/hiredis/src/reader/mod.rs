//! Turning bytes into replies. Mirrors read.c.
//!
//! The input may stop at any byte, so the reader's place is kept in a stack of its own and not in
//! recursive calls.

mod input;
mod item;
mod task;
mod traced;

use crate::error::Error;
use crate::reply::Reply;
use input::Input;
use item::{Aggregate, Bulk, Kind, Line, string2ll};
use task::Task;

/// How many aggregates may be inside each other. hiredis has no limit, but dropping, comparing and
/// printing a [`Reply`] all recurse.
const MAX_DEPTH: usize = 128;

/// A stream of replies, parsed as far as it has arrived.
#[derive(Debug, Default)]
pub struct Reader {
    input: Input,
    next: Next,
    /// The unfinished aggregates, outermost first.
    tasks: Vec<Task>,
    /// A whole reply, on its way out.
    reply: Option<Reply>,
    /// After a protocol error there is no telling where the next reply starts.
    error: Option<String>,
}

/// The part of an item that the reader is waiting for.
#[derive(Clone, Copy, Debug, Default)]
enum Next {
    #[default]
    TypeByte,
    Line(Kind),
    /// A bulk item's bytes, and then `\r\n`.
    Body(Bulk, usize),
}

/// Whether a step found its bytes.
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

/// The next reply, or `None` until all of it has been fed. RESP3 attributes are skipped.
///
/// The only error is [`Error::Protocol`]. Nesting deeper than 128 levels is one.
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

/// Consumes the next part of the current item.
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

/// C: hiredis/read.c:268-392
fn processLineItem(reader: &mut Reader, kind: Line) -> Result<Step, Error> {
    let Some(line) = reader.input.readLine() else { return Ok(Step::NeedsInput) };
    let item = kind.parse(line)?;
    moveToNextTask(reader, Some(item));
    Ok(Step::Taken)
}

/// Reads the length. Nothing is allocated for it: the body waits in the input until it is whole.
///
/// C: hiredis/read.c:394-464
fn processBulkItem(reader: &mut Reader, kind: Bulk) -> Result<Step, Error> {
    let Some(line) = reader.input.readLine() else { return Ok(Step::NeedsInput) };
    let length = string2ll(line).ok_or_else(|| Error::protocol("Bad bulk string length"))?;
    match usize::try_from(length) {
        Ok(length) => reader.next = Next::Body(kind, length),
        Err(_) if length == -1 => moveToNextTask(reader, Some(Reply::Nil)),
        Err(_) => return Err(Error::protocol("Bulk string length out of range")),
    }
    Ok(Step::Taken)
}

fn process_bulk_body(reader: &mut Reader, kind: Bulk, length: usize) -> Result<Step, Error> {
    let with_ending = length.saturating_add(2);
    let Some(bytes) = reader.input.readBytes(with_ending) else { return Ok(Step::NeedsInput) };
    // hiredis skips the ending unseen, and so takes a wrong length for a different string.
    let body = bytes.strip_suffix(b"\r\n").ok_or_else(|| Error::protocol("Bad bulk string end"))?;
    let item = kind.parse(body)?;
    moveToNextTask(reader, Some(item));
    Ok(Step::Taken)
}

/// C: hiredis/read.c:492-568
fn processAggregateItem(reader: &mut Reader, kind: Aggregate) -> Result<Step, Error> {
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
        Err(_) if count == -1 && kind != Aggregate::Attribute => {
            moveToNextTask(reader, Some(Reply::Nil));
        }
        Err(_) => return Err(Error::protocol("Multi-bulk length out of range")),
    }
    Ok(Step::Taken)
}

/// Hands a finished item to its aggregate, which that may finish in turn, and so on outwards.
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
