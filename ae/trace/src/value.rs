//! The values that events carry. Each keeps its type, so that a descriptor can be shown by name
//! and a port can be left out of a snapshot.

use std::net::SocketAddr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::path::Path;
use std::time::Duration;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::escape::{escape_bytes, printable};

/// An argument, a result or a part of the state.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(tag = "type", content = "value", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Value {
    /// A count, a size or a plain number.
    Int(i64),
    /// A file descriptor.
    Fd(RawFd),
    /// A client, by the number that `CLIENT ID` reports.
    Client(u64),
    /// Data that a peer chose.
    Bytes(ByteSample),
    /// A name or a phrase.
    Word(String),
    /// An IP address and port.
    Address(SocketAddr),
    /// A length of time, in microseconds.
    Micros(u64),
    /// An absent value: C's `NULL`.
    Null,
}

// lldb crashes on a variant that is named like the type it holds, so the type has two names.
pub use ByteSample as Bytes;

/// The start of a byte string, and its full length.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ByteSample {
    head: Vec<u8>,
    len: usize,
}

impl Bytes {
    /// How many bytes of each string a trace keeps.
    pub const KEPT: usize = 256;

    /// Keeps the start of `bytes`, and its length.
    pub fn of(bytes: &[u8]) -> Self {
        Self::joined([bytes])
    }

    /// Keeps the start and the total length of `parts`, laid end to end.
    pub fn joined<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut sample = Self::default();
        for part in parts {
            let room = Self::KEPT - sample.head.len();
            sample.head.extend_from_slice(&part[..part.len().min(room)]);
            sample.len += part.len();
        }
        sample
    }

    /// The first bytes, [`Bytes::KEPT`] at most.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// The length of the whole string.
    pub fn full_len(&self) -> usize {
        self.len
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Bytes", 2)?;
        object.serialize_field("text", &escape_bytes(&self.head))?;
        object.serialize_field("len", &self.len)?;
        object.end()
    }
}

/// A type that can appear in a trace point.
pub trait Traced {
    /// Called only while a trace is being recorded.
    fn to_value(&self) -> Value;
}

macro_rules! traced {
    ($($type:ty => |$it:ident| $value:expr;)*) => {$(
        impl Traced for $type {
            fn to_value(&self) -> Value {
                let $it = self;
                $value
            }
        }
    )*};
}

traced! {
    // `RawFd` is another name for `i32`, so an `i32` always counts as a descriptor.
    RawFd => |fd| Value::Fd(*fd);
    BorrowedFd<'_> => |fd| Value::Fd(fd.as_raw_fd());
    OwnedFd => |fd| Value::Fd(fd.as_raw_fd());
    // A system call that has no result returns zero.
    () => |_unit| Value::Int(0);
    i64 => |number| Value::Int(*number);
    u32 => |number| Value::Int(i64::from(*number));
    u64 => |number| Value::Int(i64::try_from(*number).unwrap_or(i64::MAX));
    usize => |number| (*number as u64).to_value();
    str => |word| Value::Word(printable(word));
    String => |word| word.as_str().to_value();
    Path => |path| Value::Word(printable(path.as_os_str().as_encoded_bytes()));
    [u8] => |bytes| Value::Bytes(Bytes::of(bytes));
    [std::io::IoSlice<'_>] => |parts| Value::Bytes(Bytes::joined(parts.iter().map(|part| &**part)));
    SocketAddr => |address| Value::Address(*address);
    Duration => |time| Value::Micros(micros(*time));
}

impl<T: Traced + ?Sized> Traced for &T {
    fn to_value(&self) -> Value {
        (**self).to_value()
    }
}

impl<T: Traced> Traced for Option<T> {
    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

pub(crate) fn micros(time: Duration) -> u64 {
    u64::try_from(time.as_micros()).unwrap_or(u64::MAX)
}
