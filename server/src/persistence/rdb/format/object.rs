//! Reading a value of any of the five types, in every encoding that Redis 7.0 can load.

use std::io::BufRead;

use super::error::RdbError;
use super::explain::quoted;
use super::input::Input;
use super::packed::Packing::{self, Intset, Listpack, Ziplist, Zipmap};
use super::scalar::parse_score;
use super::*;
use crate::keyspace::object::{Object, Type};
use crate::keyspace::sds::Sds;
use crate::keyspace::t_hash::Hash;
use crate::keyspace::t_list::List;
use crate::keyspace::t_set::Set;
use crate::keyspace::t_zset::SortedSet;

const QUICKLIST_NODE_CONTAINER_PLAIN: u64 = 1;
const QUICKLIST_NODE_CONTAINER_PACKED: u64 = 2;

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
    ) -> Result<Option<Object>, RdbError> {
        let object = match rdbtype {
            RDB_TYPE_STRING => self.rdbGenericLoadStringObject("value")?.into_object(),
            RDB_TYPE_LIST => self.load_list()?.into_object(),
            RDB_TYPE_SET => self.load_set()?.into_object(),
            RDB_TYPE_HASH => self.load_hash()?.into_object(),
            RDB_TYPE_ZSET => self.load_zset(Self::rdbLoadDoubleValue)?.into_object(),
            RDB_TYPE_ZSET_2 => self.load_zset(Self::rdbLoadBinaryDoubleValue)?.into_object(),
            RDB_TYPE_LIST_ZIPLIST => self.unpack_onto(List::new(), Ziplist)?.into_object(),
            RDB_TYPE_LIST_QUICKLIST => self.load_quicklist(Ziplist)?.into_object(),
            RDB_TYPE_LIST_QUICKLIST_2 => self.load_quicklist(Listpack)?.into_object(),
            RDB_TYPE_SET_INTSET => self.unpack_onto(Set::default(), Intset)?.into_object(),
            RDB_TYPE_HASH_ZIPMAP => self.unpack_pairs(Zipmap, add_field)?.into_object(),
            RDB_TYPE_HASH_ZIPLIST => self.unpack_pairs(Ziplist, add_field)?.into_object(),
            RDB_TYPE_HASH_LISTPACK => self.unpack_pairs(Listpack, add_field)?.into_object(),
            RDB_TYPE_ZSET_ZIPLIST => self.unpack_pairs(Ziplist, add_text_score)?.into_object(),
            RDB_TYPE_ZSET_LISTPACK => self.unpack_pairs(Listpack, add_text_score)?.into_object(),
            _ => {
                let name = type_name(rdbtype).unwrap_or("a value");
                return self.unsupported(format!("{name} (type {rdbtype}, key {})", quoted(key)));
            }
        };
        let is_empty = match &object {
            Object::String(_) => false,
            Object::List(list) => list.is_empty(),
            Object::Hash(hash) => hash.is_empty(),
            Object::Set(set) => set.is_empty(),
            Object::SortedSet(zset) => zset.len() == 0,
        };
        Ok((!is_empty).then_some(object))
    }

    /// How many elements to preallocate. It is capped, so a damaged count can't take much memory.
    fn room_for(&self, count: u64) -> usize {
        count.min(self.remaining()).min(1 << 14) as usize
    }

    fn load_list(&mut self) -> Result<List, RdbError> {
        let count = self.rdbLoadLen("elements")?;
        let mut list = List::with_capacity(self.room_for(count));
        for _ in 0..count {
            list.push_back(self.rdbGenericLoadStringObject("element")?);
        }
        Ok(list)
    }

    fn load_set(&mut self) -> Result<Set, RdbError> {
        let count = self.rdbLoadLen("members")?;
        let mut set = Set::with_capacity(self.room_for(count));
        for _ in 0..count {
            let (index, is_new) = set.insert_full(self.rdbGenericLoadStringObject("member")?);
            if !is_new {
                return self.corrupt(format!("duplicate member {}", quoted(&set[index])));
            }
        }
        Ok(set)
    }

    fn load_hash(&mut self) -> Result<Hash, RdbError> {
        let count = self.rdbLoadLen("fields")?;
        let mut hash = Hash::with_capacity(self.room_for(count));
        for _ in 0..count {
            let field = self.rdbGenericLoadStringObject("field")?;
            let value = self.rdbGenericLoadStringObject("value")?;
            add_field(&mut hash, field, value).or_else(|fault| self.corrupt(fault))?;
        }
        Ok(hash)
    }

    fn load_zset(
        &mut self,
        load_score: fn(&mut Self) -> Result<f64, RdbError>,
    ) -> Result<SortedSet, RdbError> {
        let mut zset = SortedSet::default();
        for _ in 0..self.rdbLoadLen("members")? {
            let member = self.rdbGenericLoadStringObject("member")?;
            add_score(&mut zset, member, load_score(self)?).or_else(|fault| self.corrupt(fault))?;
        }
        Ok(zset)
    }

    /// Reads a list that is saved as a series of packed blocks, called nodes. In a series of
    /// listpacks, a huge element is a node by itself, and is not packed.
    fn load_quicklist(&mut self, packing: Packing) -> Result<List, RdbError> {
        let mut list = List::new();
        for _ in 0..self.rdbLoadLen("nodes")? {
            let container = match packing {
                Listpack => self.rdbLoadLen("kind of node (1 plain, 2 packed)")?,
                _ => QUICKLIST_NODE_CONTAINER_PACKED,
            };
            match container {
                QUICKLIST_NODE_CONTAINER_PACKED => list = self.unpack_onto(list, packing)?,
                QUICKLIST_NODE_CONTAINER_PLAIN => {
                    let element = self.rdbGenericLoadStringObject("element")?;
                    if element.is_empty() {
                        return self.corrupt("a plain quicklist node is empty");
                    }
                    list.push_back(element);
                }
                _ => return self.corrupt(format!("unknown kind of quicklist node {container}")),
            }
        }
        Ok(list)
    }

    fn unpack_onto<T: Extend<Sds>>(&mut self, mut all: T, packing: Packing) -> Result<T, RdbError> {
        self.unpack(packing, &mut |entry| {
            all.extend([entry]);
            Ok(())
        })?;
        Ok(all)
    }

    fn unpack_pairs<T: Default>(
        &mut self,
        packing: Packing,
        add: fn(&mut T, Sds, Sds) -> Result<(), String>,
    ) -> Result<T, RdbError> {
        let (mut all, mut waiting) = (T::default(), None);
        self.unpack(packing, &mut |entry| match waiting.take() {
            Some(first) => add(&mut all, first, entry),
            None => {
                waiting = Some(entry);
                Ok(())
            }
        })?;
        match waiting {
            Some(first) => self.corrupt(format!("the entry {} has no partner", quoted(&first))),
            None => Ok(all),
        }
    }
}

fn add_field(hash: &mut Hash, field: Sds, value: Sds) -> Result<(), String> {
    match hash.insert_full(field, value) {
        (_, None) => Ok(()),
        (index, Some(_)) => Err(format!("duplicate field {}", quoted(&hash.keys()[index]))),
    }
}

fn add_text_score(zset: &mut SortedSet, member: Sds, score: Sds) -> Result<(), String> {
    add_score(zset, member, parse_score(&score))
}

fn add_score(zset: &mut SortedSet, member: Sds, score: f64) -> Result<(), String> {
    if score.is_nan() {
        return Err(format!("the score of {} is not a number", quoted(&member)));
    }
    if zset.score(&member).is_some() {
        return Err(format!("duplicate member {}", quoted(&member)));
    }
    // Adding 0.0 turns -0 into 0, as `ZADD` does.
    zset.insert(member, score + 0.0);
    Ok(())
}
