//! Reading a collection that is saved as a count and then its elements.

use std::io::BufRead;

use super::scored;
use crate::keyspace::encoding::Policy;
use crate::keyspace::quicklist::ListValue;
use crate::keyspace::t_hash::HashValue;
use crate::keyspace::t_set::SetValue;
use crate::keyspace::t_zset::SortedSetValue;
use crate::persistence::rdb::format::error::RdbError;
use crate::persistence::rdb::format::input::Input;

/// How many elements are read before they are added to their collection. A small collection then
/// arrives whole, and is packed in one go, while a large one needs little memory on the side.
const BATCH: u64 = 1024;

impl<R: BufRead> Input<R> {
    /// How many elements to make room for. It is capped, so a damaged count can't take much memory.
    fn room_for(&self, count: u64) -> usize {
        count.min(self.remaining()).min(1 << 24) as usize
    }

    /// Reads `count` elements with `read`, and passes them to `add` a batch at a time.
    fn load_batches<Element>(
        &mut self,
        mut count: u64,
        read: impl Fn(&mut Self) -> Result<Element, RdbError>,
        mut add: impl FnMut(&Self, Vec<Element>) -> Result<(), RdbError>,
    ) -> Result<(), RdbError> {
        while count > 0 {
            let size = count.min(BATCH);
            let mut batch = Vec::with_capacity(size as usize);
            for _ in 0..size {
                batch.push(read(self)?);
            }
            add(self, batch)?;
            count -= size;
        }
        Ok(())
    }

    pub(super) fn load_list(&mut self, policy: &Policy) -> Result<ListValue, RdbError> {
        let (count, mut list) = (self.rdbLoadLen("elements")?, ListValue::default());
        let read = |input: &mut Self| input.rdbGenericLoadStringObject("element");
        self.load_batches(count, read, |_, elements| {
            list.add_all(&elements, &policy.limits);
            Ok(())
        })?;
        Ok(list)
    }

    pub(super) fn load_set(&mut self, policy: &Policy) -> Result<SetValue, RdbError> {
        let count = self.rdbLoadLen("members")?;
        let mut set = SetValue::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| input.rdbGenericLoadStringObject("member");
        self.load_batches(count, read, |input, members| {
            input.check_added("member", set.add_all(members, policy))
        })?;
        Ok(set)
    }

    pub(super) fn load_hash(&mut self, policy: &Policy) -> Result<HashValue, RdbError> {
        let count = self.rdbLoadLen("fields")?;
        let mut hash = HashValue::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| {
            let field = input.rdbGenericLoadStringObject("field")?;
            Ok([field, input.rdbGenericLoadStringObject("value")?])
        };
        self.load_batches(count, read, |input, pairs| {
            input.check_added("field", hash.add_all(pairs, policy))
        })?;
        Ok(hash)
    }

    pub(super) fn load_zset(
        &mut self,
        load_score: impl Fn(&mut Self) -> Result<f64, RdbError>,
        policy: &Policy,
    ) -> Result<SortedSetValue, RdbError> {
        let count = self.rdbLoadLen("members")?;
        let mut zset = SortedSetValue::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| {
            let member = input.rdbGenericLoadStringObject("member")?;
            scored(load_score(input)?, member).or_else(|fault| input.corrupt(fault))
        };
        self.load_batches(count, read, |input, pairs| {
            input.check_added("member", zset.add_all(pairs, policy))
        })?;
        Ok(zset)
    }
}
