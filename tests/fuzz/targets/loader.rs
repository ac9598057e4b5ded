//! A server that starts on files of the fuzzer's making.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use ae::Clock;
use networking::CT_SOCKET;
use server::{Config, DiskCondition, Environment, PollerKind};
use tempfile::TempDir;

/// In memory, where a sync costs nothing.
pub fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir_in("/dev/shm").unwrap();
    fs::create_dir(folder.path().join("appendonlydir")).unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

pub fn files_in(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = [folder.into(), folder.join("appendonlydir")].map(|it| fs::read_dir(it).unwrap());
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter_map(|path| Some((path.clone(), fs::read(path).ok()?))).collect()
}

/// A refusal must be safe to print, and must leave the files as they were.
pub fn load(folder: &Path, appendonly: &str) -> Result<(), String> {
    let mut config = Config::default();
    // The fuzzer can't guess a checksum, and `SETRANGE` may ask for as much as a bulk can hold.
    for (name, value) in [
        ("appendonly", appendonly),
        ("rdbchecksum", "no"),
        ("maxclients", "10"),
        ("proto-max-bulk-len", "1mb"),
    ] {
        config.set_for_sandbox(name.as_bytes(), &[value.into()]).unwrap();
    }
    let poller = PollerKind::Select.create().unwrap();
    let environment = Environment::sandbox(poller, Clock::manual(), &CT_SOCKET, |_| unreachable!());
    let environment = environment.on_disk(folder.into(), DiskCondition::default);
    let mut server = server::initServer(config, environment).unwrap();

    let before = files_in(folder);
    let loaded = server::loadDataFromDisk(&mut server).map_err(|error| error.to_string());
    if let Err(message) = &loaded {
        assert!(!message.contains(char::is_control), "{message:?}");
        assert!(files_in(folder) == before, "{message}");
    }
    loaded
}
