//! Snapshots of the data on disk.
#![allow(dead_code, unused_imports)]

pub(crate) mod format;
