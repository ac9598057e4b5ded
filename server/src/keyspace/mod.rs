//! The data: the databases, the tables and strings that they are made of, expiry, and the commands
//! for each type of value. Each module mirrors the C file of its name.

pub(crate) mod db;
pub(crate) mod dict;
pub(crate) mod evict;
pub(crate) mod expire;
pub(crate) mod lazyfree;
pub(crate) mod object;
pub(crate) mod sds;
pub(crate) mod t_hash;
pub(crate) mod t_list;
pub(crate) mod t_set;
pub(crate) mod t_string;
pub(crate) mod t_zset;
