//! Loading the AOF by running its commands again, on behalf of a client that has no socket.

use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use networking::{ClientId, create_socketless_client, link, serverLog};

use super::error::{AofError, FileError, cannot};
use super::files::{aofLoadManifestFromDisk, aofUpgradePrepare, old_style_manifest};
use super::parse::{ParseError, Parser};
use crate::commands::replay::{check_replayable, replay};
use crate::keyspace::db::DbId;
use crate::persistence::rdb::format::has_rdb_signature;
use crate::persistence::rdb::{Purpose, READ_BUFFER_SIZE, rdbLoadRio};
use crate::persistence::{log_load_time, rdbLoadProgressCallback, startLoading, stopLoading};
use crate::state::Server;
use crate::util::shown;

const COMMANDS_PER_TURN: u64 = 1024;

/// How a file ended.
enum End {
    Whole,
    /// In the middle of a command or of a transaction, which began at this offset.
    CutAt(u64),
}

/// Loads the base and then the increments. Returns false if there are no files to load.
///
/// C: aof.c:1634-1757
pub(crate) fn loadAppendOnlyFiles(server: &mut Server) -> Result<bool, AofError> {
    let _call = trace::call!();
    server.aof.manifest = aofLoadManifestFromDisk(server)?;
    let old_style = has_only_old_style_file(server);
    let config = &server.config.aof;
    let paths: Vec<PathBuf> = match old_style {
        true => vec![config.filename.clone()],
        false => server.aof.manifest.files().map(|entry| entry.path(config)).collect(),
    };
    if paths.is_empty() {
        return Ok(false);
    }

    let measure =
        |path: &PathBuf| server.disk.size(path).map_err(cannot("open the AOF file", path));
    let total = paths.iter().map(measure).sum::<Result<u64, _>>()?;
    startLoading(server, total);
    let loaded = load_each(server, &paths);
    stopLoading(server);
    loaded?;
    server.aof.base_size = server.disk.size(&paths[0]).unwrap_or(0);
    if old_style {
        aofUpgradePrepare(server)?;
    }
    Ok(true)
}

/// Whether the data is still in the single AOF file of Redis 6 and earlier. That is also so after
/// an interrupted upgrade, which has written its manifest but has not moved the file.
fn has_only_old_style_file(server: &Server) -> bool {
    let (config, manifest) = (&server.config.aof, &server.aof.manifest);
    let moved = server.disk.exists(&config.dirname.join(&config.filename));
    server.disk.exists(&config.filename)
        && (manifest.files().next().is_none()
            || (*manifest == old_style_manifest(config) && !moved))
}

fn load_each(server: &mut Server, paths: &[PathBuf]) -> Result<(), AofError> {
    let client = create_socketless_client(&mut server.net, "aof");
    link::obey(&mut server.net, client);
    for (index, path) in paths.iter().enumerate() {
        let (start, name) = (server.net.el.clock().getMonotonicUs(), shown(path));
        let end = loadSingleAppendOnlyFile(server, client, path)
            .map_err(|error| AofError::BadFile { path: path.clone(), error })?;
        if let End::CutAt(offset) = end {
            let is_last = index + 1 == paths.len();
            if !is_last || !server.config.aof.load_truncated {
                return Err(AofError::Truncated { path: path.clone(), offset, is_last });
            }
            cut_off_tail(server, path, offset).map_err(cannot("truncate", path))?;
        }
        log_load_time(server, &name, start);
        server.aof.current_size += server.disk.size(path).unwrap_or(0);
        if let Some(loading) = &mut server.loading {
            loading.earlier_files = server.aof.current_size;
        }
    }
    Ok(())
}

/// Loads one base or increment: first its part in the RDB format, if any, and then its commands.
///
/// C: aof.c:1384-1631
fn loadSingleAppendOnlyFile(
    server: &mut Server,
    client: ClientId,
    path: &Path,
) -> Result<End, FileError> {
    let _call = trace::call!(file = path);
    let file = server.disk.open(path)?;
    let size = file.size()?;
    let mut input = BufReader::with_capacity(READ_BUFFER_SIZE, file);
    let preamble = match has_rdb_signature(input.fill_buf()?) {
        true => rdbLoadRio(server, &mut input, size, Purpose::AofBase)?,
        false => 0,
    };
    server.net.clients[client].session.db = DbId::default();
    replay_commands(server, client, Parser::new(input, preamble, size))
}

fn replay_commands(
    server: &mut Server,
    client: ClientId,
    mut parser: Parser<impl BufRead>,
) -> Result<End, FileError> {
    let (mut valid_up_to, mut count) = (parser.offset, 0);
    loop {
        let offset = parser.offset;
        let argv = match parser.next_command() {
            Ok(Some(argv)) => argv,
            Ok(None) if valid_up_to == offset => return Ok(End::Whole),
            Ok(None) | Err(ParseError::Truncated) => return Ok(End::CutAt(valid_up_to)),
            Err(ParseError::Malformed(offset, fault)) => {
                return Err(FileError::Malformed { offset, fault });
            }
            Err(ParseError::Io(error)) => return Err(FileError::Read { offset, error }),
        };
        let id = check_replayable(server, &argv)
            .map_err(|reason| FileError::Refused { offset, reason })?;
        replay(server, client, id, &argv);
        // A transaction is only queued until its `EXEC`, so the valid part can't end inside one.
        if server.net.clients[client].session.transaction.is_none() {
            valid_up_to = parser.offset;
        }
        count += 1;
        if count % COMMANDS_PER_TURN == 0 {
            rdbLoadProgressCallback(server, parser.offset);
        }
    }
}

/// Truncates the file at `offset`, so that new commands do not follow half of an old one.
///
/// The bytes after `offset` are first copied to a file of their own. A damaged length looks just
/// like a truncated file, and in that case those bytes hold whole commands.
fn cut_off_tail(server: &Server, path: &Path, offset: u64) -> io::Result<()> {
    let named =
        |suffix: String| PathBuf::from([path.as_os_str(), suffix.as_ref()].join("".as_ref()));
    let (mut copy, mut number) = (named(".tail-1".into()), 1);
    while server.disk.exists(&copy) {
        number += 1;
        copy = named(format!(".tail-{number}"));
    }
    let mut file = server.disk.open(path)?;
    file.seek(SeekFrom::Start(offset))?;
    server.disk.replace(&copy, &named(".temp".into()), |out| io::copy(&mut file, out).map(drop))?;
    server.disk.append(path)?.truncate(offset)?;

    let (name, copy) = (shown(path), shown(&copy));
    serverLog!(
        server.log,
        Warning,
        "!!! Truncating the AOF {name} at offset {offset} !!! The rest is in {copy}"
    );
    serverLog!(
        server.log,
        Warning,
        "AOF {name} loaded anyway because aof-load-truncated is enabled"
    );
    Ok(())
}
