//! Reading a file, a record at a time.

use std::io::BufRead;

use super::error::RdbError;
use super::input::Input;
use super::object::type_name;
use super::*;
use crate::keyspace::db::UnixMs;
use crate::keyspace::encoding::Policy;
use crate::keyspace::evict::usage::SavedUsage;
use crate::keyspace::object::Object;
use crate::keyspace::sds::Sds;

pub(crate) enum Record {
    /// A fact about the file or the server that wrote it.
    Aux {
        name: Sds,
        value: Sds,
    },
    /// The number of the database for the keys that follow. This server may have no such database.
    SelectDb(u64),
    /// How many keys and expiry times to expect, capped at what the file could hold.
    ResizeDb {
        keys: usize,
        expires: usize,
    },
    Key {
        key: Sds,
        value: Object,
        expiry: Option<UnixMs>,
        usage: Option<SavedUsage>,
    },
    /// A collection without elements, which can't be stored.
    EmptyKey {
        key: Sds,
    },
}

pub(crate) struct RdbReader<R> {
    pub(super) input: Input<R>,
    /// How to store the collections that are read.
    pub(crate) policy: Policy,
    version: u32,
    finished: bool,
    unchecked: bool,
    /// How many keys the databases so far have announced.
    announced: u64,
}

impl<R: BufRead> RdbReader<R> {
    /// Reads and checks the header. `total_len` is the length of `source`, in which other data may
    /// follow the snapshot. After the last record, `source` is at the first byte of that data.
    pub(crate) fn new(source: R, total_len: u64, verify_checksum: bool) -> Result<Self, RdbError> {
        let mut reader = Self::before_header(Input::new(source, 0, total_len), verify_checksum);
        reader.read_header()?;
        Ok(reader)
    }

    pub(super) fn before_header(mut input: Input<R>, verify_checksum: bool) -> Self {
        if verify_checksum {
            input.start_checksum();
        }
        let policy = Policy::default();
        RdbReader { input, policy, version: 0, finished: false, unchecked: false, announced: 0 }
    }

    pub(super) fn read_header(&mut self) -> Result<(), RdbError> {
        self.version = self.input.read_header()?;
        Ok(())
    }

    /// How many bytes have been read.
    pub(crate) fn offset(&self) -> u64 {
        self.input.offset()
    }

    /// Whether the file turned out to have zero for a checksum, so that none could be verified.
    pub(crate) fn saved_without_checksum(&self) -> bool {
        self.unchecked
    }

    /// Reads the next record. Returns `None` at the end, once the checksum has been verified.
    pub(crate) fn next_record(&mut self) -> Result<Option<Record>, RdbError> {
        let (mut expiry, mut usage) = (None, None);
        while !self.finished {
            let input = &mut self.input;
            match input.byte()? {
                // These four come before the key that they describe.
                RDB_OPCODE_EXPIRETIME_MS => {
                    input.explain(|| "the next key has a deadline".into());
                    let deadline = input.load_signed(8, "milliseconds since 1970")?;
                    expiry = (deadline != -1).then_some(deadline);
                }
                RDB_OPCODE_EXPIRETIME => {
                    input.explain(|| "the next key has a deadline".into());
                    expiry = Some(input.load_signed(4, "seconds since 1970")? * 1000);
                }
                RDB_OPCODE_IDLE => {
                    let idle = input.rdbLoadLen("seconds since the next key was used")?;
                    usage = Some(SavedUsage::IdleSeconds(idle));
                }
                RDB_OPCODE_FREQ => {
                    let counter = input.byte()?;
                    input.explain(|| format!("how often the next key is used: {counter}"));
                    usage = Some(SavedUsage::Frequency(counter));
                }
                RDB_OPCODE_AUX | RDB_OPCODE_SELECTDB | RDB_OPCODE_RESIZEDB | RDB_OPCODE_EOF
                    if expiry.is_some() =>
                {
                    return input.corrupt("no key follows a deadline");
                }
                RDB_OPCODE_AUX => {
                    input.explain(|| "an auxiliary field".into());
                    let name = input.rdbGenericLoadStringObject("name")?;
                    let value = input.rdbGenericLoadStringObject("value")?;
                    return Ok(Some(Record::Aux { name, value }));
                }
                RDB_OPCODE_SELECTDB => {
                    input.explain(|| "a database begins".into());
                    return Ok(Some(Record::SelectDb(input.rdbLoadLen("its number")?)));
                }
                RDB_OPCODE_RESIZEDB => return self.read_sizes().map(Some),
                RDB_OPCODE_EOF => self.read_checksum()?,
                opcode @ RDB_OPCODE_MODULE_AUX => {
                    return input.unsupported(format!("a module's own data (opcode {opcode})"));
                }
                opcode @ (RDB_OPCODE_FUNCTION | RDB_OPCODE_FUNCTION2) => {
                    return input.unsupported(format!("a library of functions (opcode {opcode})"));
                }
                rdbtype => return self.read_key(rdbtype, expiry, usage).map(Some),
            }
        }
        Ok(None)
    }

    fn read_key(
        &mut self,
        rdbtype: u8,
        expiry: Option<UnixMs>,
        usage: Option<SavedUsage>,
    ) -> Result<Record, RdbError> {
        let input = &mut self.input;
        let Some(name) = type_name(rdbtype) else {
            return input.corrupt(format!("unknown type {rdbtype}"));
        };
        input.explain(|| format!("type: {name}"));
        let key = input.rdbGenericLoadStringObject("key")?;
        Ok(match input.rdbLoadObject(rdbtype, &key, &self.policy)? {
            Some(value) => Record::Key { key, value, expiry, usage },
            None => Record::EmptyKey { key },
        })
    }

    fn read_sizes(&mut self) -> Result<Record, RdbError> {
        // The fewest bytes that a key's record can take: a type byte and two lengths.
        const SMALLEST_KEY: u64 = 3;
        let input = &mut self.input;
        input.explain(|| "the sizes of its tables".into());
        let (keys, expires) = (input.rdbLoadLen("keys")?, input.rdbLoadLen("deadlines")?);
        let in_whole_file = (input.offset() + input.remaining()) / SMALLEST_KEY;
        let keys = keys.min(input.remaining() / SMALLEST_KEY).min(in_whole_file - self.announced);
        self.announced += keys;
        Ok(Record::ResizeDb { keys: keys as usize, expires: expires.min(keys) as usize })
    }

    fn read_checksum(&mut self) -> Result<(), RdbError> {
        const FIRST_VERSION_WITH_CHECKSUM: u32 = 5;
        let input = &mut self.input;
        input.explain(|| "the end".into());
        let computed = input.end_checksum()?;
        if self.version >= FIRST_VERSION_WITH_CHECKSUM {
            let stated = u64::from_le_bytes(input.array()?);
            input.consume()?;
            input.explain(|| match stated {
                0 => "no checksum was computed".into(),
                _ => format!("CRC-64 of all the above: {stated:016x}"),
            });
            match computed {
                Some(_) if stated == 0 => self.unchecked = true,
                Some(computed) if computed != stated => {
                    return input.corrupt(format!(
                        "wrong checksum: the file says {stated:016x}, its bytes give {computed:016x}"
                    ));
                }
                _ => {}
            }
        }
        self.finished = true;
        Ok(())
    }
}
