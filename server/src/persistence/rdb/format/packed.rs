//! The blocks of memory in which Redis keeps small collections, and which it saves as strings.
//!
//! Redis loads most of these blocks as they are, without checking their entries. This server
//! decodes each block into its entries, and so checks all of it.

use std::io::BufRead;

use super::RDB_ENC_LZF;
use super::error::{Cause, RdbError};
use super::input::Input;
use super::scalar::Length;
use crate::keyspace::sds::Sds;

#[derive(Clone, Copy)]
pub(super) enum Packing {
    Intset,
    Zipmap,
    Ziplist,
    Listpack,
}

/// A callback that receives each entry. It returns a message if the entry is invalid.
type Sink<'a> = &'a mut dyn FnMut(Sds) -> Result<(), String>;
type Block<'a> = Input<&'a [u8]>;

const END: u8 = 0xff;
/// As the first byte of a length in a zipmap or a ziplist, it means that four bytes follow.
const BIG_LEN: u8 = 0xfe;

impl<R: BufRead> Input<R> {
    /// Reads a string, and passes each entry that is packed in it to `sink`.
    pub(super) fn unpack(&mut self, packing: Packing, sink: Sink) -> Result<(), RdbError> {
        let (name, read): (_, fn(&mut Block, Sink) -> _) = match packing {
            Packing::Intset => ("intset", read_intset),
            Packing::Zipmap => ("zipmap", read_zipmap),
            Packing::Ziplist => ("ziplist", read_ziplist),
            Packing::Listpack => ("listpack", read_listpack),
        };
        let string_start = self.offset();
        // `start` is the block's offset in the file. A decompressed block has none.
        let (bytes, start) = match self.rdbLoadLenByRef()? {
            Length::Plain(len) => {
                self.explain(|| format!("{name}: length {len}"));
                let start = self.offset();
                (self.string(len)?, Some(start))
            }
            Length::Encoded(RDB_ENC_LZF) => (self.rdbLoadLzfStringObject(name)?, None),
            Length::Encoded(_) => return self.corrupt(format!("the {name} is not a string")),
        };
        let mut block = Input::new(&*bytes, start.unwrap_or(0), bytes.len() as u64);
        block.explanation = self.explanation.take();
        if let Some(explanation) = &mut block.explanation {
            explanation.unexplained.clear();
            explanation.decompressed = start.is_none();
        }
        // The explanation has been moved to `block`, so this call only marks the field's end.
        self.explain(String::new);
        let outcome = read(&mut block, sink).and_then(|()| match block.remaining() {
            0 => Ok(()),
            left => block.corrupt(format!("{left} bytes follow its end")),
        });
        self.explanation = block.explanation;
        outcome.map_err(|RdbError { offset, cause }| {
            let cause = match cause {
                Cause::ShortRead => Cause::Corrupt(format!("bad {name}: it ends too soon")),
                Cause::Corrupt(fault) => Cause::Corrupt(format!("bad {name}: {fault}")),
                other => other,
            };
            RdbError { offset: if start.is_some() { offset } else { string_start }, cause }
        })?;
        if let Some(explanation) = &mut self.explanation {
            explanation.decompressed = false;
        }
        Ok(())
    }
}

impl Block<'_> {
    /// Reads a little-endian unsigned integer of `size` bytes, up to 4.
    fn unsigned(&mut self, size: u64) -> Result<u64, RdbError> {
        self.with(size, |bytes| bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    fn header(&mut self, size: u64, what: &str) -> Result<u64, RdbError> {
        let number = self.unsigned(size)?;
        self.explain(|| format!("{what}: {number}"));
        Ok(number)
    }

    /// The first byte of the next entry, or `None` after the last.
    fn entry_start(&mut self) -> Result<Option<u8>, RdbError> {
        let first = self.byte()?;
        if first == END {
            self.explain(|| "no more entries".into());
        }
        Ok((first != END).then_some(first))
    }

    fn short_or_big_len(&mut self, first: u8) -> Result<u64, RdbError> {
        if first < BIG_LEN { Ok(first.into()) } else { self.unsigned(4) }
    }

    /// Makes an entry of a number so small that it is stored within the entry's encoding bytes.
    fn small_integer(&mut self, number: i64) -> Sds {
        self.explain(|| format!("entry: small integer, {number}"));
        Sds::from_integer(number)
    }

    fn check(&self, what: &str, stated: u64, found: u64) -> Result<(), RdbError> {
        if stated == found {
            return Ok(());
        }
        self.corrupt(format!("{what} is given as {stated}, but is {found}"))
    }

    /// Checks the header's count of entries, unless it is `unknown`, which means too large to fit.
    fn check_count(&self, stated: u64, unknown: u64, found: u64) -> Result<(), RdbError> {
        if stated == unknown { Ok(()) } else { self.check("the number of entries", stated, found) }
    }

    fn check_size(&mut self) -> Result<(), RdbError> {
        let size = self.remaining();
        let stated = self.header(4, "size in bytes")?;
        self.check("the size", stated, size)
    }

    fn deliver(&self, entry: Sds, sink: Sink) -> Result<(), RdbError> {
        sink(entry).or_else(|fault| self.corrupt(fault))
    }
}

/// Reads an intset: integers of one width, in ascending order.
fn read_intset(block: &mut Block, sink: Sink) -> Result<(), RdbError> {
    let width = block.header(4, "bytes in each entry")?;
    if ![2, 4, 8].contains(&width) {
        return block.corrupt(format!("no integer has {width} bytes"));
    }
    let count = block.header(4, "entries")?;
    if count == 0 {
        return block.corrupt("it is empty");
    }
    let mut previous = None;
    for _ in 0..count {
        let number = block.load_signed(width, "entry")?;
        if previous.replace(number) >= Some(number) {
            return block.corrupt(format!("{number} is out of order"));
        }
        block.deliver(Sds::from_integer(number), sink)?;
    }
    Ok(())
}

/// Reads a zipmap, which held a small hash before Redis 2.6. Unused bytes may follow a value.
fn read_zipmap(block: &mut Block, sink: Sink) -> Result<(), RdbError> {
    let stated = block.header(1, "fields")?;
    let mut count = 0;
    while let Some(first) = block.entry_start()? {
        let len = block.short_or_big_len(first)?;
        let field = block.load_plain_string(len, "field")?;
        block.deliver(field, sink)?;
        let Some(first) = block.entry_start()? else {
            return block.corrupt("a field has no value");
        };
        let (len, spare) = (block.short_or_big_len(first)?, block.unsigned(1)?);
        let value = block.load_plain_string(len, "value")?;
        block.deliver(value, sink)?;
        if spare > 0 {
            block.with(spare, |_| ())?;
            block.explain(|| "unused".into());
        }
        count += 1;
    }
    if count == 0 {
        return block.corrupt("it is empty");
    }
    block.check_count(stated, BIG_LEN.into(), count)
}

/// Reads a ziplist, used from Redis 2.6 to 6.2. Each entry begins with the size of the previous
/// entry, so that the list can be traversed backwards.
fn read_ziplist(block: &mut Block, sink: Sink) -> Result<(), RdbError> {
    let origin = block.offset();
    block.check_size()?;
    let tail = block.header(4, "place of the last entry")?;
    let stated = block.header(2, "entries")?;
    let (mut count, mut previous_size) = (0, 0);
    let mut start = block.offset();
    while let Some(first) = block.entry_start()? {
        let size = block.short_or_big_len(first)?;
        block.explain(|| format!("size of the entry before: {size}"));
        block.check("the size of an entry", size, previous_size)?;
        let entry = ziplist_entry(block)?;
        block.deliver(entry, sink)?;
        (count, previous_size, start) = (count + 1, block.offset() - start, block.offset());
    }
    block.check("the place of the last entry", tail, start - previous_size - origin)?;
    block.check_count(stated, u16::MAX.into(), count)
}

fn ziplist_entry(block: &mut Block) -> Result<Sds, RdbError> {
    let len = match block.byte()? {
        first @ 0x00..=0x3f => first.into(),
        first @ 0x40..=0x7f => u16::from_be_bytes([first & 0x3f, block.byte()?]).into(),
        0x80 => u32::from_be_bytes(block.array()?).into(),
        0xfe => return block.load_integer(1, "entry"),
        0xc0 => return block.load_integer(2, "entry"),
        0xf0 => return block.load_integer(3, "entry"),
        0xd0 => return block.load_integer(4, "entry"),
        0xe0 => return block.load_integer(8, "entry"),
        first @ 0xf1..=0xfd => return Ok(block.small_integer((first - 0xf1).into())),
        first => return block.corrupt(format!("unknown encoding {first:#04x}")),
    };
    block.load_plain_string(len, "entry")
}

/// Reads a listpack, used since Redis 7.0. Each entry ends with its own size, so changing one entry
/// never changes the next.
fn read_listpack(block: &mut Block, sink: Sink) -> Result<(), RdbError> {
    block.check_size()?;
    let stated = block.header(2, "entries")?;
    let mut count = 0;
    while let Some(first) = block.entry_start()? {
        let start = block.offset() - 1;
        let entry = listpack_entry(block, first)?;
        block.deliver(entry, sink)?;
        let size = block.offset() - start;
        // The size is stored seven bits to a byte. At every limit but the first, Redis starts to
        // use another byte one value earlier than it needs to.
        let limits = [1 << 7, (1 << 14) - 1, (1 << 21) - 1, (1 << 28) - 1];
        let width = 1 + limits.iter().filter(|&&limit| size >= limit).count() as u64;
        // Redis reads the size backwards, so the high bit is set in every byte but the first.
        let sevens = |sum, byte: &u8| sum << 7 | u64::from(byte ^ 0x80);
        let stated_size =
            block.with(width, |bytes| bytes[1..].iter().fold(bytes[0].into(), sevens))?;
        block.explain(|| format!("size of that entry: {stated_size}"));
        block.check("the size of an entry", stated_size, size)?;
        count += 1;
    }
    block.check_count(stated, u16::MAX.into(), count)
}

fn listpack_entry(block: &mut Block, first: u8) -> Result<Sds, RdbError> {
    let len = match first {
        0x00..=0x7f => return Ok(block.small_integer(first.into())),
        0x80..=0xbf => (first & 0x3f).into(),
        0xc0..=0xdf => {
            let thirteen_bits = i16::from_be_bytes([first, block.byte()?]) << 3 >> 3;
            return Ok(block.small_integer(thirteen_bits.into()));
        }
        0xe0..=0xef => u16::from_be_bytes([first & 0x0f, block.byte()?]).into(),
        0xf0 => block.unsigned(4)?,
        0xf1 => return block.load_integer(2, "entry"),
        0xf2 => return block.load_integer(3, "entry"),
        0xf3 => return block.load_integer(4, "entry"),
        0xf4 => return block.load_integer(8, "entry"),
        _ => return block.corrupt(format!("unknown encoding {first:#04x}")),
    };
    block.load_plain_string(len, "entry")
}
