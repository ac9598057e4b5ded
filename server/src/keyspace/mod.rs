//! The data: the databases, the tables and strings that they are made of, expiry, and the commands
//! for each type of value. A module that has the name of a C file mirrors it.

pub(crate) mod db;
pub(crate) mod dict;
pub(crate) mod encoding;
pub(crate) mod evict;
pub(crate) mod expire;
pub(crate) mod inspect;
pub(crate) mod intset;
pub(crate) mod lazyfree;
pub(crate) mod listpack;
pub(crate) mod object;
pub(crate) mod quicklist;
pub(crate) mod sds;
pub(crate) mod t_hash;
pub(crate) mod t_list;
pub(crate) mod t_set;
pub(crate) mod t_string;
pub(crate) mod t_zset;
#[cfg(test)]
mod tests;
