//! Reading a value of any of the five types, in every encoding that Redis 7.0 can load.

use std::io::BufRead;

use super::error::RdbError;
use super::explain::quoted;
use super::input::Input;
use super::packed::Packing::{self, Intset, Listpack, Ziplist, Zipmap};
use super::scalar::parse_score;
use super::*;
use crate::keyspace::encoding::{Duplicate, Policy};
use crate::keyspace::object::{Object, Type};
use crate::keyspace::quicklist::List;
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::Hash;
use crate::keyspace::t_set::Set;
use crate::keyspace::t_zset::SortedSet;

const QUICKLIST_NODE_CONTAINER_PLAIN: u64 = 1;
const QUICKLIST_NODE_CONTAINER_PACKED: u64 = 2;

/// How many elements are read before they are added to their collection. A small collection then
/// arrives whole, and is packed in one go, while a large one needs little memory on the side.
const BATCH: u64 = 1024;

/// Describes the value that a type byte stands for. `None` if Redis 7.0 has no such type.
pub(super) fn type_name(rdbtype: u8) -> Option<&'static str> {
    Some(match rdbtype {
        RDB_TYPE_STRING => "a string",
        RDB_TYPE_LIST => "a list",
        RDB_TYPE_SET => "a set",
        RDB_TYPE_ZSET => "a sorted set, with scores as text",
        RDB_TYPE_HASH => "a hash",
        RDB_TYPE_ZSET_2 => "a sorted set",
        RDB_TYPE_MODULE | RDB_TYPE_MODULE_2 => "a module's value",
        RDB_TYPE_HASH_ZIPMAP => "a hash in a zipmap",
        RDB_TYPE_LIST_ZIPLIST => "a list in a ziplist",
        RDB_TYPE_SET_INTSET => "a set in an intset",
        RDB_TYPE_ZSET_ZIPLIST => "a sorted set in a ziplist",
        RDB_TYPE_HASH_ZIPLIST => "a hash in a ziplist",
        RDB_TYPE_LIST_QUICKLIST => "a list in a quicklist of ziplists",
        RDB_TYPE_STREAM_LISTPACKS | RDB_TYPE_STREAM_LISTPACKS_2 => "a stream",
        RDB_TYPE_HASH_LISTPACK => "a hash in a listpack",
        RDB_TYPE_ZSET_LISTPACK => "a sorted set in a listpack",
        RDB_TYPE_LIST_QUICKLIST_2 => "a list in a quicklist of listpacks",
        _ => return None,
    })
}

impl<R: BufRead> Input<R> {
    /// Reads the value of `key`, in the encoding that the type byte `rdbtype` names.
    ///
    /// Returns `None` for an empty collection, which old versions of Redis could save by mistake.
    ///
    /// C: rdb.c:1727-2681
    pub(super) fn rdbLoadObject(
        &mut self,
        rdbtype: u8,
        key: &[u8],
        policy: &Policy,
    ) -> Result<Option<Object>, RdbError> {
        let object = match rdbtype {
            RDB_TYPE_STRING => self.rdbGenericLoadStringObject("value")?.into_object(),
            RDB_TYPE_LIST => self.load_list(policy)?.into_object(),
            RDB_TYPE_SET => self.load_set(policy)?.into_object(),
            RDB_TYPE_HASH => self.load_hash(policy)?.into_object(),
            RDB_TYPE_ZSET => self.load_zset(Self::rdbLoadDoubleValue, policy)?.into_object(),
            RDB_TYPE_ZSET_2 => {
                self.load_zset(Self::rdbLoadBinaryDoubleValue, policy)?.into_object()
            }
            RDB_TYPE_LIST_ZIPLIST => self.unpack_list(policy)?.into_object(),
            RDB_TYPE_LIST_QUICKLIST => self.load_quicklist(Ziplist, policy)?.into_object(),
            RDB_TYPE_LIST_QUICKLIST_2 => self.load_quicklist(Listpack, policy)?.into_object(),
            RDB_TYPE_SET_INTSET => self.unpack_set(policy)?.into_object(),
            RDB_TYPE_HASH_ZIPMAP => self.unpack_hash(Zipmap, policy)?.into_object(),
            RDB_TYPE_HASH_ZIPLIST => self.unpack_hash(Ziplist, policy)?.into_object(),
            RDB_TYPE_HASH_LISTPACK => self.unpack_hash(Listpack, policy)?.into_object(),
            RDB_TYPE_ZSET_ZIPLIST => self.unpack_zset(Ziplist, policy)?.into_object(),
            RDB_TYPE_ZSET_LISTPACK => self.unpack_zset(Listpack, policy)?.into_object(),
            _ => {
                let name = type_name(rdbtype).unwrap_or("a value");
                return self.unsupported(format!("{name} (type {rdbtype}, key {})", quoted(key)));
            }
        };
        let is_empty = match &object {
            Object::String(_) => false,
            Object::List(list) => list.len() == 0,
            Object::Hash(hash) => hash.len() == 0,
            Object::Set(set) => set.len() == 0,
            Object::SortedSet(zset) => zset.len() == 0,
        };
        Ok((!is_empty).then_some(object))
    }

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

    fn load_list(&mut self, policy: &Policy) -> Result<List, RdbError> {
        let (count, mut list) = (self.rdbLoadLen("elements")?, List::default());
        let read = |input: &mut Self| input.rdbGenericLoadStringObject("element");
        self.load_batches(count, read, |_, elements| {
            list.add_all(&elements, &policy.limits);
            Ok(())
        })?;
        Ok(list)
    }

    fn load_set(&mut self, policy: &Policy) -> Result<Set, RdbError> {
        let count = self.rdbLoadLen("members")?;
        let mut set = Set::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| input.rdbGenericLoadStringObject("member");
        self.load_batches(count, read, |input, members| {
            input.check_added("member", set.add_all(members, policy))
        })?;
        Ok(set)
    }

    fn load_hash(&mut self, policy: &Policy) -> Result<Hash, RdbError> {
        let count = self.rdbLoadLen("fields")?;
        let mut hash = Hash::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| {
            let field = input.rdbGenericLoadStringObject("field")?;
            Ok([field, input.rdbGenericLoadStringObject("value")?])
        };
        self.load_batches(count, read, |input, pairs| {
            input.check_added("field", hash.add_all(pairs, policy))
        })?;
        Ok(hash)
    }

    fn load_zset(
        &mut self,
        load_score: fn(&mut Self) -> Result<f64, RdbError>,
        policy: &Policy,
    ) -> Result<SortedSet, RdbError> {
        let count = self.rdbLoadLen("members")?;
        let mut zset = SortedSet::with_capacity(self.room_for(count), policy);
        let read = |input: &mut Self| {
            let member = input.rdbGenericLoadStringObject("member")?;
            scored(load_score(input)?, member).or_else(|fault| input.corrupt(fault))
        };
        self.load_batches(count, read, |input, pairs| {
            input.check_added("member", zset.add_all(pairs, policy))
        })?;
        Ok(zset)
    }

    /// Reads a list that is saved as a series of packed blocks, called nodes. In a series of
    /// listpacks, a huge element is a node by itself, and is not packed.
    fn load_quicklist(&mut self, packing: Packing, policy: &Policy) -> Result<List, RdbError> {
        let mut list = List::default();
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

    fn unpack_list(&mut self, policy: &Policy) -> Result<List, RdbError> {
        let mut list = List::default();
        list.add_all(&self.unpack_entries(Ziplist)?, &policy.limits);
        Ok(list)
    }

    fn unpack_set(&mut self, policy: &Policy) -> Result<Set, RdbError> {
        let (members, mut set) = (self.unpack_entries(Intset)?, Set::default());
        self.check_added("member", set.add_all(members, policy))?;
        Ok(set)
    }

    fn unpack_hash(&mut self, packing: Packing, policy: &Policy) -> Result<Hash, RdbError> {
        let pairs = self.unpack_pairs(packing, |field, value| Ok([field, value]))?;
        let mut hash = Hash::with_capacity(pairs.len(), policy);
        self.check_added("field", hash.add_all(pairs, policy))?;
        Ok(hash)
    }

    fn unpack_zset(&mut self, packing: Packing, policy: &Policy) -> Result<SortedSet, RdbError> {
        let pairs =
            self.unpack_pairs(packing, |member, text| scored(parse_score(&text), member))?;
        let mut zset = SortedSet::with_capacity(pairs.len(), policy);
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

    fn check_added(&self, what: &str, outcome: Result<(), Duplicate>) -> Result<(), RdbError> {
        outcome
            .or_else(|Duplicate(name)| self.corrupt(format!("duplicate {what} {}", quoted(&name))))
    }
}

fn scored(score: f64, member: Sds) -> Result<(f64, Sds), String> {
    if score.is_nan() {
        return Err(format!("the score of {} is not a number", quoted(&member)));
    }
    Ok((score, member))
}
