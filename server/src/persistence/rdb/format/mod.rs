//! Encoding and decoding the RDB format. Nothing here uses the server, files or the event loop.
//!
//! A file is a header, a run of records that each begin with a type byte, and a checksum. This
//! server writes a collection element by element. Redis writes a small collection as a copy of the
//! block of memory that holds it, and the module `packed` reads those blocks.

mod error;
mod explain;
mod header;
mod input;
mod lzf;
mod object;
mod packed;
mod reader;
mod scalar;
#[cfg(test)]
mod tests;
mod writer;

use crc::{CRC_64_REDIS, Crc, Table};

pub(crate) use error::{Cause, READABLE_VERSIONS, RdbError};
pub use explain::{RdbField, explain_rdb};
pub(crate) use header::has_rdb_signature;
pub(crate) use reader::{RdbReader, Record};
pub(crate) use writer::{Options, RdbWriter};

/// The version that is written, and the latest that can be read.
const RDB_VERSION: u32 = 10;

static CRC64: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_REDIS);

// The two high bits of a length's first byte say how the length is encoded.
const RDB_6BITLEN: u8 = 0;
const RDB_14BITLEN: u8 = 1;
const RDB_ENCVAL: u8 = 3;
// If the high bits are `10`, the whole first byte names the encoding.
const RDB_32BITLEN: u8 = 0x80;
const RDB_64BITLEN: u8 = 0x81;

// After `RDB_ENCVAL`, the six low bits name the form of a string.
const RDB_ENC_INT8: u8 = 0;
const RDB_ENC_INT16: u8 = 1;
const RDB_ENC_INT32: u8 = 2;
const RDB_ENC_LZF: u8 = 3;

// Records that hold a key and its value.
const RDB_TYPE_STRING: u8 = 0;
const RDB_TYPE_LIST: u8 = 1;
const RDB_TYPE_SET: u8 = 2;
const RDB_TYPE_ZSET: u8 = 3;
const RDB_TYPE_HASH: u8 = 4;
const RDB_TYPE_ZSET_2: u8 = 5;
const RDB_TYPE_MODULE: u8 = 6;
const RDB_TYPE_MODULE_2: u8 = 7;
const RDB_TYPE_HASH_ZIPMAP: u8 = 9;
const RDB_TYPE_LIST_ZIPLIST: u8 = 10;
const RDB_TYPE_SET_INTSET: u8 = 11;
const RDB_TYPE_ZSET_ZIPLIST: u8 = 12;
const RDB_TYPE_HASH_ZIPLIST: u8 = 13;
const RDB_TYPE_LIST_QUICKLIST: u8 = 14;
const RDB_TYPE_STREAM_LISTPACKS: u8 = 15;
const RDB_TYPE_HASH_LISTPACK: u8 = 16;
const RDB_TYPE_ZSET_LISTPACK: u8 = 17;
const RDB_TYPE_LIST_QUICKLIST_2: u8 = 18;
const RDB_TYPE_STREAM_LISTPACKS_2: u8 = 19;

// The other records.
const RDB_OPCODE_FUNCTION2: u8 = 245;
const RDB_OPCODE_FUNCTION: u8 = 246;
const RDB_OPCODE_MODULE_AUX: u8 = 247;
const RDB_OPCODE_IDLE: u8 = 248;
const RDB_OPCODE_FREQ: u8 = 249;
const RDB_OPCODE_AUX: u8 = 250;
const RDB_OPCODE_RESIZEDB: u8 = 251;
const RDB_OPCODE_EXPIRETIME_MS: u8 = 252;
const RDB_OPCODE_EXPIRETIME: u8 = 253;
const RDB_OPCODE_SELECTDB: u8 = 254;
const RDB_OPCODE_EOF: u8 = 255;
