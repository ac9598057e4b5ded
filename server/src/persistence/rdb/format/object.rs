//! Reading a value of any of the five types, in every encoding that Redis 7.0 can load.

mod blocks;
mod elements;

use std::io::BufRead;

use super::error::RdbError;
use super::explain::quoted;
use super::input::Input;
use super::packed::Packing::{Listpack, Ziplist, Zipmap};
use super::*;
use crate::keyspace::encoding::{Duplicate, Policy};
use crate::keyspace::object::{Object, Type};
use crate::keyspace::sds::Sds;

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

    fn check_added(&self, what: &str, outcome: Result<(), Duplicate>) -> Result<(), RdbError> {
        outcome
            .or_else(|Duplicate(name)| self.corrupt(format!("duplicate {what} {}", quoted(&name))))
    }
}

#[inline(always)]
fn scored(score: f64, member: Sds) -> Result<(f64, Sds), String> {
    if score.is_nan() {
        return Err(format!("the score of {} is not a number", quoted(&member)));
    }
    Ok((score, member))
}
