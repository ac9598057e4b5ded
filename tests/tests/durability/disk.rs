//! A folder that outlives the servers that use it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tests::{Launch, Program, Refusal, Server, wait_for};

/// By their paths within a folder.
pub(crate) type Files = BTreeMap<String, Vec<u8>>;

pub(crate) struct Disk(TempDir);

impl Disk {
    pub(crate) fn new() -> Disk {
        Disk(tempfile::tempdir().unwrap())
    }

    pub(crate) fn with(files: &Files) -> Disk {
        let disk = Disk::new();
        for (name, bytes) in files {
            fs::create_dir_all(disk.path(name).parent().unwrap()).unwrap();
            fs::write(disk.path(name), bytes).unwrap();
        }
        disk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn files(&self) -> Files {
        files_in(self.0.path())
    }

    /// Starts a server here, and waits until it has loaded what it found.
    #[track_caller]
    pub(crate) fn start(&self, program: Program, arguments: &str) -> Server {
        self.try_start(program, arguments).unwrap_or_else(|Refusal { status, log }| {
            panic!("{program:?} did not start ({status}):\n{log}")
        })
    }

    pub(crate) fn try_start(&self, program: Program, arguments: &str) -> Result<Server, Refusal> {
        let folder = trace::escape_bytes(self.0.path().as_os_str().as_encoded_bytes());
        // A high `hz` has children reaped, and shutdowns noticed, without delay.
        let arguments = format!("--dir \"{folder}\" --hz 500 {arguments}");
        let mut server = Launch::new(program).arguments(&arguments).try_start()?;
        let status = wait_for("the server to load", || match server.status() {
            None => server.log().contains("Ready to accept connections").then_some(None),
            ended => Some(ended),
        });
        match status {
            None => Ok(server),
            Some(status) => Err(Refusal { status, log: server.log() }),
        }
    }
}

pub(crate) fn files_in(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().unwrap().is_dir() {
            let inside = files_in(&entry.path()).into_iter();
            files.extend(inside.map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)));
        } else if let Ok(bytes) = fs::read(entry.path()) {
            files.insert(name, bytes);
        }
    }
    files
}

/// Ends it with `SHUTDOWN`, which must succeed.
#[track_caller]
pub(crate) fn shut_down(mut server: Server) {
    let mut client = server.client();
    client.send("SHUTDOWN");
    assert!(server.wait().success());
}
