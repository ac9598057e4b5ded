//! Reading a collection that is saved in one of Redis's packed forms.

use std::io::BufRead;

use super::scored;
use crate::keyspace::encoding::Policy;
use crate::keyspace::quicklist::ListValue;
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::HashValue;
use crate::keyspace::t_set::SetValue;
use crate::keyspace::t_zset::SortedSetValue;
use crate::persistence::rdb::format::error::RdbError;
use crate::persistence::rdb::format::explain::quoted;
use crate::persistence::rdb::format::input::Input;
use crate::persistence::rdb::format::packed::Packing::{self, Intset, Listpack, Ziplist};
use crate::persistence::rdb::format::scalar::parse_score;

const QUICKLIST_NODE_CONTAINER_PLAIN: u64 = 1;
const QUICKLIST_NODE_CONTAINER_PACKED: u64 = 2;

impl<R: BufRead> Input<R> {
    /// Reads a list that is saved as a series of packed blocks, called nodes. In a series of
    /// listpacks, a huge element is a node by itself, and is not packed.
    pub(super) fn load_quicklist(
        &mut self,
        packing: Packing,
        policy: &Policy,
    ) -> Result<ListValue, RdbError> {
        let mut list = ListValue::default();
        for _ in 0..self.rdbLoadLen("nodes")? {
            let container = match packing {
                Listpack => self.rdbLoadLen("kind of node (1 plain, 2 packed)")?,
                _ => QUICKLIST_NODE_CONTAINER_PACKED,
            };
            let elements = match container {
                QUICKLIST_NODE_CONTAINER_PACKED => self.unpack_entries(packing)?,
                QUICKLIST_NODE_CONTAINER_PLAIN => {
                    let element = self.rdbGenericLoadStringObject("element")?;
                    if element.is_empty() {
                        return self.corrupt("a plain quicklist node is empty");
                    }
                    vec![element]
                }
                _ => return self.corrupt(format!("unknown kind of quicklist node {container}")),
            };
            list.add_all(&elements, &policy.limits);
        }
        Ok(list)
    }

    pub(super) fn unpack_list(&mut self, policy: &Policy) -> Result<ListValue, RdbError> {
        let mut list = ListValue::default();
        list.add_all(&self.unpack_entries(Ziplist)?, &policy.limits);
        Ok(list)
    }

    pub(super) fn unpack_set(&mut self, policy: &Policy) -> Result<SetValue, RdbError> {
        let (members, mut set) = (self.unpack_entries(Intset)?, SetValue::default());
        self.check_added("member", set.add_all(members, policy))?;
        Ok(set)
    }

    pub(super) fn unpack_hash(
        &mut self,
        packing: Packing,
        policy: &Policy,
    ) -> Result<HashValue, RdbError> {
        let pairs = self.unpack_pairs(packing, |field, value| Ok([field, value]))?;
        let mut hash = HashValue::with_capacity(pairs.len(), policy);
        self.check_added("field", hash.add_all(pairs, policy))?;
        Ok(hash)
    }

    pub(super) fn unpack_zset(
        &mut self,
        packing: Packing,
        policy: &Policy,
    ) -> Result<SortedSetValue, RdbError> {
        let pairs =
            self.unpack_pairs(packing, |member, text| scored(parse_score(&text), member))?;
        let mut zset = SortedSetValue::with_capacity(pairs.len(), policy);
        self.check_added("member", zset.add_all(pairs, policy))?;
        Ok(zset)
    }

    fn unpack_entries(&mut self, packing: Packing) -> Result<Vec<Sds>, RdbError> {
        let mut entries = Vec::new();
        self.unpack(packing, &mut |entry| {
            entries.push(entry);
            Ok(())
        })?;
        Ok(entries)
    }

    fn unpack_pairs<Pair>(
        &mut self,
        packing: Packing,
        pair: impl Fn(Sds, Sds) -> Result<Pair, String>,
    ) -> Result<Vec<Pair>, RdbError> {
        let (mut pairs, mut waiting) = (Vec::new(), None);
        self.unpack(packing, &mut |entry| {
            match waiting.take() {
                Some(first) => pairs.push(pair(first, entry)?),
                None => waiting = Some(entry),
            }
            Ok(())
        })?;
        match waiting {
            Some(first) => self.corrupt(format!("the entry {} has no partner", quoted(&first))),
            None => Ok(pairs),
        }
    }
}
