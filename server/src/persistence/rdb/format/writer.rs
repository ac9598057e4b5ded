//! Writing an RDB file.

use std::io::{self, Write};
use std::mem;

use crc::Digest;
use networking::string2ll;

use super::lzf::Compressor;
use super::*;
use crate::keyspace::db::UnixMs;
use crate::keyspace::evict::usage::SavedUsage;
use crate::keyspace::object::Object;

/// How many bytes are buffered for one `write`, and for one update of the checksum.
const BUFFER_SIZE: usize = 64 * 1024;

/// The directives `rdbcompression` and `rdbchecksum`.
#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) compression: bool,
    pub(crate) checksum: bool,
}

/// Encodes an RDB file. The output is incomplete until [`RdbWriter::finish`] succeeds.
pub(crate) struct RdbWriter<W> {
    out: W,
    buffer: Vec<u8>,
    digest: Option<Digest<'static, u64, Table<16>>>,
    compressor: Option<Compressor>,
    /// Kept from one string to the next, to save an allocation for each.
    compressed: Vec<u8>,
}

impl<W: Write> RdbWriter<W> {
    /// Makes a writer, and buffers the file's header. `out` needs no buffer of its own.
    pub(crate) fn new(out: W, options: Options) -> Self {
        let mut buffer = Vec::with_capacity(BUFFER_SIZE);
        buffer.extend_from_slice(format!("REDIS{RDB_VERSION:04}").as_bytes());
        let digest = options.checksum.then(|| CRC64.digest());
        let compressor = options.compression.then(Compressor::new);
        RdbWriter { out, buffer, digest, compressor, compressed: Vec::new() }
    }

    /// Writes an auxiliary field: a name and a value that describe the file or the server.
    ///
    /// C: rdb.c:1137-1146
    pub(crate) fn rdbSaveAuxField(
        &mut self,
        name: impl AsRef<[u8]>,
        value: impl AsRef<[u8]>,
    ) -> io::Result<()> {
        self.rdbSaveType(RDB_OPCODE_AUX)?;
        self.rdbSaveRawString(name.as_ref())?;
        self.rdbSaveRawString(value.as_ref())
    }

    /// Begins a database. The counts let the loader size its tables once.
    pub(crate) fn select_db(&mut self, id: usize, keys: usize, expires: usize) -> io::Result<()> {
        self.rdbSaveType(RDB_OPCODE_SELECTDB)?;
        self.rdbSaveLen(id)?;
        self.rdbSaveType(RDB_OPCODE_RESIZEDB)?;
        self.rdbSaveLen(keys)?;
        self.rdbSaveLen(expires)
    }

    /// Writes one key's record: its expiry time and its usage if given, then its type, name and value.
    ///
    /// C: rdb.c:1094-1134
    pub(crate) fn rdbSaveKeyValuePair(
        &mut self,
        key: &[u8],
        value: &Object,
        expiry: Option<UnixMs>,
        usage: Option<SavedUsage>,
    ) -> io::Result<()> {
        if let Some(deadline) = expiry {
            self.rdbSaveType(RDB_OPCODE_EXPIRETIME_MS)?;
            self.rdbWriteRaw(&deadline.to_le_bytes())?;
        }
        match usage {
            Some(SavedUsage::IdleSeconds(idle)) => {
                self.rdbSaveType(RDB_OPCODE_IDLE)?;
                self.rdbSaveLen(idle as usize)?;
            }
            Some(SavedUsage::Frequency(counter)) => {
                self.rdbWriteRaw(&[RDB_OPCODE_FREQ, counter])?
            }
            None => {}
        }
        self.rdbSaveObjectType(value)?;
        self.rdbSaveRawString(key)?;
        self.rdbSaveObject(value)
    }

    /// Ends the file with its checksum, or with zero in place of one, and flushes `out`.
    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.rdbSaveType(RDB_OPCODE_EOF)?;
        let checksum = self.digest.take().map_or(0, |mut digest| {
            digest.update(&self.buffer);
            digest.finalize()
        });
        self.buffer.extend_from_slice(&checksum.to_le_bytes());
        self.out.write_all(&self.buffer)?;
        self.out.flush()?;
        Ok(self.out)
    }

    /// Writes the byte that says which of the five types the value has.
    ///
    /// C: rdb.c:653-691
    fn rdbSaveObjectType(&mut self, value: &Object) -> io::Result<()> {
        self.rdbSaveType(match value {
            Object::String(_) => RDB_TYPE_STRING,
            Object::List(_) => RDB_TYPE_LIST,
            Object::Set(_) => RDB_TYPE_SET,
            Object::Hash(_) => RDB_TYPE_HASH,
            Object::SortedSet(_) => RDB_TYPE_ZSET_2,
        })
    }

    /// Writes a value: a string, or a collection's length and then each of its elements.
    ///
    /// C: rdb.c:797-1079
    fn rdbSaveObject(&mut self, value: &Object) -> io::Result<()> {
        match value {
            Object::String(string) => self.rdbSaveRawString(string),
            Object::List(list) => {
                self.rdbSaveLen(list.len())?;
                list.iter().try_for_each(|element| self.rdbSaveRawString(element))
            }
            Object::Set(set) => {
                self.rdbSaveLen(set.len())?;
                set.iter().try_for_each(|member| self.rdbSaveRawString(&member))
            }
            Object::Hash(hash) => {
                self.rdbSaveLen(hash.len())?;
                hash.iter().try_for_each(|(field, value)| {
                    self.rdbSaveRawString(field)?;
                    self.rdbSaveRawString(value)
                })
            }
            Object::SortedSet(zset) => {
                self.rdbSaveLen(zset.len())?;
                // Highest score first, so that Redis can insert each at the head of its skip list.
                zset.entries(0..zset.len()).iter().rev().try_for_each(|entry| {
                    self.rdbSaveRawString(entry.member)?;
                    self.rdbWriteRaw(&entry.score.to_le_bytes())
                })
            }
        }
    }

    /// Writes a string: as an integer if it is one, compressed if that is shorter, or else plain.
    ///
    /// C: rdb.c:434-464
    fn rdbSaveRawString(&mut self, string: &[u8]) -> io::Result<()> {
        const LONGEST_INTEGER: usize = "-2147483648".len();
        const TOO_SHORT_TO_COMPRESS: usize = 20;
        if string.len() <= LONGEST_INTEGER
            && let Some(Ok(number)) = string2ll(string).map(i32::try_from)
        {
            return self.rdbEncodeInteger(number);
        }
        if string.len() > TOO_SHORT_TO_COMPRESS && self.rdbSaveLzfStringObject(string)? {
            return Ok(());
        }
        self.rdbSaveLen(string.len())?;
        self.rdbWriteRaw(string)
    }

    /// Writes an integer as a marker byte and then 1, 2 or 4 bytes, the fewest that hold it.
    ///
    /// C: rdb.c:258-278
    fn rdbEncodeInteger(&mut self, number: i32) -> io::Result<()> {
        let ([a, b, c, d], encoded) = (number.to_le_bytes(), RDB_ENCVAL << 6);
        match number {
            _ if i8::try_from(number).is_ok() => self.rdbWriteRaw(&[encoded | RDB_ENC_INT8, a]),
            _ if i16::try_from(number).is_ok() => {
                self.rdbWriteRaw(&[encoded | RDB_ENC_INT16, a, b])
            }
            _ => self.rdbWriteRaw(&[encoded | RDB_ENC_INT32, a, b, c, d]),
        }
    }

    /// Writes a string compressed with LZF, and returns whether it did.
    ///
    /// It writes nothing if compression is off, or saves too little to pay for the longer header.
    ///
    /// C: rdb.c:362-378
    fn rdbSaveLzfStringObject(&mut self, string: &[u8]) -> io::Result<bool> {
        const LEAST_GAIN: usize = 4;
        let Some(compressor) = &mut self.compressor else { return Ok(false) };
        let mut compressed = mem::take(&mut self.compressed);
        compressor.lzf_compress(string, &mut compressed);
        let pays = compressed.len() + LEAST_GAIN <= string.len();
        if pays {
            self.rdbWriteRaw(&[RDB_ENCVAL << 6 | RDB_ENC_LZF])?;
            self.rdbSaveLen(compressed.len())?;
            self.rdbSaveLen(string.len())?;
            self.rdbWriteRaw(&compressed)?;
        }
        self.compressed = compressed;
        Ok(pays)
    }

    /// Writes a length in 1, 2, 5 or 9 bytes, the fewest that hold it.
    ///
    /// C: rdb.c:164-195
    fn rdbSaveLen(&mut self, len: usize) -> io::Result<()> {
        if len < 1 << 6 {
            self.rdbWriteRaw(&[RDB_6BITLEN << 6 | len as u8])
        } else if len < 1 << 14 {
            self.rdbWriteRaw(&[RDB_14BITLEN << 6 | (len >> 8) as u8, len as u8])
        } else if let Ok(len) = u32::try_from(len) {
            self.rdbWriteRaw(&[RDB_32BITLEN])?;
            self.rdbWriteRaw(&len.to_be_bytes())
        } else {
            self.rdbWriteRaw(&[RDB_64BITLEN])?;
            self.rdbWriteRaw(&(len as u64).to_be_bytes())
        }
    }

    /// Writes the byte that begins a record: a value's type, or an opcode.
    ///
    /// C: rdb.c:108-110
    fn rdbSaveType(&mut self, rdbtype: u8) -> io::Result<()> {
        self.rdbWriteRaw(&[rdbtype])
    }

    /// Appends bytes to the buffer, and writes the buffer to `out` whenever it is full.
    ///
    /// C: rdb.c:102-106
    #[inline]
    fn rdbWriteRaw(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.buffer.len() + bytes.len() > BUFFER_SIZE {
            return self.write_through(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Fills the buffer and writes it to `out`, as many times as `bytes` needs.
    #[cold]
    fn write_through(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(fits) = bytes.split_off(..BUFFER_SIZE - self.buffer.len()) {
            self.buffer.extend_from_slice(fits);
            if let Some(digest) = &mut self.digest {
                digest.update(&self.buffer);
            }
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }
}
