//! Creating, opening and deleting the AOF's files. The server may crash between any two steps, so
//! the manifest on disk must always list files that hold all the data.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use networking::serverLog;

use super::base::rewriteAppendOnlyFile;
use super::error::{AofError, cannot};
use super::manifest::{Entry, Manifest, file_name};
use super::{Increment, State};
use crate::config::AofConfig;
use crate::persistence::{DiskFile, bg_unlink};
use crate::state::Server;
use crate::util::shown;

/// The most bytes of a manifest that are read. It has only one line for each of a few files.
const MAX_MANIFEST_SIZE: u64 = 1 << 20;

fn manifest_path(config: &AofConfig, prefix: &str) -> PathBuf {
    config.dirname.join(file_name(config, prefix, ".manifest"))
}

/// The temporary increment, which receives the commands while the first base is being written. No
/// manifest may list it until that base is complete.
pub(super) fn temp_incr_path(config: &AofConfig) -> PathBuf {
    config.dirname.join(file_name(config, "temp-", ".incr"))
}

pub(super) fn create_folder(server: &Server) -> Result<(), AofError> {
    let folder = &server.config.aof.dirname;
    server.disk.dirCreateIfMissing(folder).map_err(cannot("create the append-only dir", folder))
}

pub(super) fn names_in_folder(server: &Server) -> Result<Vec<PathBuf>, AofError> {
    let folder = &server.config.aof.dirname;
    server.disk.list(folder).map_err(cannot("read the append-only dir", folder))
}

/// Reads and parses the manifest file. Returns an empty manifest if the file does not exist.
///
/// C: aof.c:232-252
pub(super) fn aofLoadManifestFromDisk(server: &Server) -> Result<Manifest, AofError> {
    let (path, mut text) = (manifest_path(&server.config.aof, ""), Vec::new());
    match server
        .disk
        .open(&path)
        .and_then(|file| file.take(MAX_MANIFEST_SIZE).read_to_end(&mut text))
    {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Manifest::default()),
        result => result.map_err(cannot("read the AOF manifest", &path))?,
    };
    Manifest::aofLoadManifestFromFile(&text)
        .map_err(|error| AofError::InvalidManifest { path, error })
}

/// Replaces the manifest file atomically and, if that succeeds, the server's copy in memory.
///
/// C: aof.c:598-608
pub(super) fn persistAofManifest(server: &mut Server, manifest: Manifest) -> Result<(), AofError> {
    let _call = trace::call!();
    let (path, temp) =
        (manifest_path(&server.config.aof, ""), manifest_path(&server.config.aof, "temp-"));
    let text = manifest.getAofManifestAsString();
    let written = server.disk.replace(&path, &temp, |file| file.write_all(text.as_bytes()));
    written.map_err(cannot("write the AOF manifest", &path))?;
    server.aof.manifest = manifest;
    Ok(())
}

/// Opens the last increment for appending. On a first start, creates the folder and the files.
///
/// C: aof.c:713-768
pub(crate) fn aofOpenIfNeededOnServerStart(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    create_folder(server)?;
    let (config, in_folder) = (&server.config.aof, names_in_folder(server)?);
    let mut manifest = server.aof.manifest.clone();
    if manifest.files().next().is_none() {
        if !in_folder.is_empty() {
            let folder = shown(&config.dirname);
            serverLog!(
                server.log,
                Warning,
                "{folder} has no manifest, so its files were not loaded"
            );
        }
        let base = manifest.getNewBaseFileNameAndMarkPreAsHistory(config, &in_folder);
        rewriteAppendOnlyFile(server, &base, server.os.pid())
            .map_err(cannot("create the AOF base file", &base))?;
        serverLog!(server.log, Notice, "Creating AOF base file {} on server start", shown(&base));
    }
    let (path, file) = match manifest.incrs.last().map(|incr| incr.path(config)) {
        Some(path) => (path.clone(), server.disk.append(&path)),
        None => {
            let path = manifest.getNewIncrAofName(config, &in_folder);
            (path.clone(), server.disk.create(&path))
        }
    };
    let file = file.map_err(cannot("open the append-only file", &path))?;
    let size = file.size().map_err(cannot("measure", &path))?;
    if manifest != server.aof.manifest {
        persistAofManifest(server, manifest)?;
    }
    append_to(server, file, size);
    server.aof.state = State::On;
    aofDelHistoryFiles(server);
    Ok(())
}

/// Creates a new increment, and appends to it from now on. The AOF buffer must be empty.
///
/// C: aof.c:790-853
pub(super) fn openNewIncrAofForAppend(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    let (config, mut manifest) = (&server.config.aof, server.aof.manifest.clone());
    let path = match server.aof.state {
        State::Off => return Ok(()),
        State::WaitRewrite => temp_incr_path(config),
        State::On => manifest.getNewIncrAofName(config, &names_in_folder(server)?),
    };
    let file = server.disk.create(&path).map_err(cannot("open the append-only file", &path))?;
    if server.aof.state == State::On {
        persistAofManifest(server, manifest)?;
    }
    if let Some(old) = server.aof.incr.take().filter(|old| old.synced < old.size) {
        server.bio.bioCreateFsyncJob(old.file);
    }
    append_to(server, file, 0);
    Ok(())
}

fn append_to(server: &mut Server, file: DiskFile, size: u64) {
    server.aof.incr = Some(Increment { file, size, synced: size });
    server.aof.selected_db = None;
    server.aof.last_fsync = server.net.unixtime;
}

/// Deletes the files that a rewrite has replaced, and removes them from the manifest.
///
/// C: aof.c:668-692
pub(super) fn aofDelHistoryFiles(server: &mut Server) {
    let mut manifest = server.aof.manifest.clone();
    if manifest.history.is_empty() {
        return;
    }
    let _call = trace::call!();
    for entry in manifest.history.drain(..) {
        bg_unlink(server, &entry.path(&server.config.aof));
    }
    // If this fails, the manifest lists deleted files. That is harmless: history is never loaded.
    if let Err(cause) = persistAofManifest(server, manifest) {
        serverLog!(server.log, Warning, "{cause}");
    }
}

/// A manifest whose base is the single AOF file that Redis 6 and earlier wrote.
pub(super) fn old_style_manifest(config: &AofConfig) -> Manifest {
    let base = Entry { name: config.filename.clone(), seq: 1 };
    Manifest { base: Some(base), ..Manifest::default() }
}

/// Moves the single AOF file of Redis 6 and earlier into the AOF folder, to be the base.
///
/// It is safe to repeat after a crash.
///
/// C: aof.c:620-660
pub(super) fn aofUpgradePrepare(server: &mut Server) -> Result<(), AofError> {
    let _call = trace::call!();
    create_folder(server)?;
    persistAofManifest(server, old_style_manifest(&server.config.aof))?;
    let AofConfig { filename, dirname, .. } = &server.config.aof;
    let target = dirname.join(filename);
    let moved = server.disk.rename(filename, &target);
    moved.and_then(|()| server.disk.fsyncFileDir(&target)).map_err(cannot("move", filename))?;
    let (file, folder) = (shown(filename), shown(dirname));
    serverLog!(
        server.log,
        Notice,
        "Successfully migrated an old-style AOF file ({file}) into the AOF directory ({folder})."
    );
    Ok(())
}
