//! The values of the directives for snapshots and for the append-only file.

use std::path::PathBuf;

/// Save once there have been `changes` changes, and the last snapshot is `seconds` old.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SavePoint {
    pub(crate) seconds: u64,
    pub(crate) changes: u64,
}

#[derive(Clone)]
pub(crate) struct RdbConfig {
    pub(crate) save: Vec<SavePoint>,
    /// Whether `save` has been given, and so no longer holds the defaults.
    pub(crate) save_given: bool,
    pub(crate) filename: PathBuf,
    pub(crate) compression: bool,
    pub(crate) checksum: bool,
    pub(crate) stop_writes_on_error: bool,
    /// While loading, how many bytes are read between two pauses to process events.
    pub(crate) process_events_interval: u64,
}

impl Default for RdbConfig {
    fn default() -> Self {
        let points = [(3600, 1), (300, 100), (60, 10_000)];
        RdbConfig {
            save: points.map(|(seconds, changes)| SavePoint { seconds, changes }).into(),
            save_given: false,
            filename: "dump.rdb".into(),
            compression: true,
            checksum: true,
            stop_writes_on_error: true,
            process_events_interval: 2 << 20,
        }
    }
}

/// When the append-only file is forced onto the disk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fsync {
    /// Before any reply.
    Always,
    /// Once a second, by a background thread.
    EverySec,
    /// When the kernel sees fit.
    No,
}

#[derive(Clone)]
pub(crate) struct AofConfig {
    pub(crate) enabled: bool,
    pub(crate) fsync: Fsync,
    pub(crate) filename: PathBuf,
    pub(crate) dirname: PathBuf,
    pub(crate) no_fsync_on_rewrite: bool,
    /// By what percentage the file must grow since the last rewrite to start another. Zero: never.
    pub(crate) rewrite_percentage: u64,
    pub(crate) rewrite_min_size: u64,
    pub(crate) load_truncated: bool,
    pub(crate) use_rdb_preamble: bool,
}

impl Default for AofConfig {
    fn default() -> Self {
        AofConfig {
            enabled: false,
            fsync: Fsync::EverySec,
            filename: "appendonly.aof".into(),
            dirname: "appendonlydir".into(),
            no_fsync_on_rewrite: false,
            rewrite_percentage: 100,
            rewrite_min_size: 64 << 20,
            load_truncated: true,
            use_rdb_preamble: true,
        }
    }
}
