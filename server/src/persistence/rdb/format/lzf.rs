//! LZF compression, which replaces a recently seen run of bytes with its distance and length.
//!
//! ```text
//! 000LLLLL  bytes…                 L+1 bytes, as they are
//! LLLDDDDD  DDDDDDDD               a copy of L+2 bytes, from D+1 bytes back
//! 111DDDDD  LLLLLLLL  DDDDDDDD     a copy of L+9 bytes
//! ```
//!
//! The crate `lzf` is not used: it is deprecated, and clears a table of half a megabyte for every
//! string.

const MAX_LITERALS: usize = 32;
const MAX_DISTANCE: usize = 8192;
const MIN_COPY: usize = 3;
const MAX_COPY: usize = 264;
/// The three bits of length that mean "a byte of length follows".
const LONG_COPY: usize = 7;
const HASH_BITS: u32 = 14;

/// The most bytes that one compressed byte can stand for.
pub(super) const MAX_RATIO: u64 = MAX_COPY as u64 / 3;

pub(super) struct Compressor {
    /// For each hash of three bytes, the position at which such bytes were last seen. It is never
    /// cleared: a position left by an earlier string is harmless, since every match is verified.
    seen: Box<[u32; 1 << HASH_BITS]>,
}

impl Compressor {
    pub(super) fn new() -> Self {
        Compressor { seen: Box::new([0; 1 << HASH_BITS]) }
    }

    /// Compresses `input` into `out`, after clearing `out`. The result can be longer than `input`.
    ///
    /// C: lzf_c.c:109-301
    pub(super) fn lzf_compress(&mut self, input: &[u8], out: &mut Vec<u8>) {
        out.clear();
        let (mut written, mut at) = (0, 0);
        while let Some(&[a, b, c]) = input[at..].first_chunk() {
            let hash = u32::from_le_bytes([a, b, c, 0]).wrapping_mul(0x9E37_79B1);
            let slot = &mut self.seen[(hash >> (32 - HASH_BITS)) as usize];
            let earlier = std::mem::replace(slot, at as u32) as usize;
            let distance = at.wrapping_sub(earlier);
            if !(1..=MAX_DISTANCE).contains(&distance) || input[earlier..][..MIN_COPY] != [a, b, c]
            {
                at += 1;
                continue;
            }
            let pairs = input[at..].iter().zip(&input[earlier..]).take(MAX_COPY);
            let len = pairs.take_while(|(new, old)| new == old).count();
            put_literals(out, &input[written..at]);
            put_copy(out, distance, len);
            at += len;
            written = at;
        }
        put_literals(out, &input[written..]);
    }
}

fn put_literals(out: &mut Vec<u8>, bytes: &[u8]) {
    for run in bytes.chunks(MAX_LITERALS) {
        out.push(run.len() as u8 - 1);
        out.extend_from_slice(run);
    }
}

fn put_copy(out: &mut Vec<u8>, distance: usize, len: usize) {
    let ([high, low], len) = ((distance as u16 - 1).to_be_bytes(), len - 2);
    out.push((len.min(LONG_COPY) as u8) << 5 | high);
    if len >= LONG_COPY {
        out.push((len - LONG_COPY) as u8);
    }
    out.push(low);
}

/// Decompresses `input` into the empty `out`. `None` unless that gives exactly `len` bytes.
///
/// C: lzf_d.c:60-188
pub(super) fn lzf_decompress(mut input: &[u8], mut out: Vec<u8>, len: usize) -> Option<Vec<u8>> {
    while let Some(&control) = input.split_off_first() {
        let (kind, low_bits) = (usize::from(control >> 5), usize::from(control & 0x1f));
        if kind == 0 {
            out.extend_from_slice(input.split_off(..=low_bits)?);
        } else {
            let extra = if kind == LONG_COPY { *input.split_off_first()? } else { 0 };
            let distance = (low_bits << 8 | usize::from(*input.split_off_first()?)) + 1;
            let from = out.len().checked_sub(distance)?;
            let end = out.len() + kind + usize::from(extra) + 2;
            // A copy may overlap itself, which repeats a pattern.
            while out.len() < end {
                out.extend_from_within(from..out.len().min(from + end - out.len()));
            }
        }
        if out.len() > len {
            return None;
        }
    }
    (out.len() == len).then_some(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_compressor_serves_many_strings() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut compressor, mut out) = (Compressor::new(), Vec::new());
        for round in 0..300 {
            let (len, letters) = (random.usize(..[10, 600, 20_000][round % 3]), random.u8(..12));
            let input: Vec<u8> = (0..len).map(|_| random.u8(..=letters)).collect();
            compressor.lzf_compress(&input, &mut out);
            assert!(len as u64 <= out.len() as u64 * MAX_RATIO);
            assert_eq!(lzf_decompress(&out, Vec::new(), len), Some(input));
        }
    }

    #[test]
    fn a_run_becomes_a_copy_that_overlaps_itself() {
        let mut out = Vec::new();
        Compressor::new().lzf_compress(&[b'a'; 200], &mut out);
        assert_eq!(out, [0, b'a', 0xe0, 190, 0]);
    }

    #[test]
    fn what_reaches_outside_either_string_is_refused() {
        let decompress = |input: &[u8], len| lzf_decompress(input, Vec::new(), len);
        assert_eq!(decompress(b"\x01ab\x20\x01", 5).unwrap(), b"ababa");
        assert_eq!(decompress(b"\x01ab\x20\x02", 5), None);
        assert_eq!(decompress(b"\x01ab\x20\x01", 4), None);
        assert_eq!(decompress(b"\x01ab\x20\x01", 6), None);
        assert_eq!(decompress(b"\x01ab\x20", 5), None);
        assert_eq!(decompress(b"\x02ab", 3), None);
    }
}
