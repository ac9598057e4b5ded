//! Finds redis-server, and asks it for its version.

use std::fmt;
use std::io::{self, Read, Seek};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use launch::Process;
use server::REDIS_VERSION;
use trace::printable;

/// Another program may take `--version` for something else, and never end.
const PATIENCE: Duration = Duration::from_secs(20);

/// How much of another program's answer is read.
const ANSWER_BYTES: u64 = 200;

/// A program that says it is redis-server. It is displayed as that name and its version.
pub struct Redis {
    path: PathBuf,
    version: String,
}

impl Redis {
    /// The program at `path`, or else the first redis-server on the `PATH`. The error says what is
    /// there instead.
    pub fn find(path: Option<&Path>) -> Result<Redis, String> {
        let path = match path {
            // As in a shell, a bare name is looked up, unless there is such a file here.
            Some(path) if path.exists() || path.components().count() > 1 => path.to_path_buf(),
            _ => {
                let name = path.map_or("redis-server".into(), Path::to_string_lossy);
                let missing = || format!("cannot find {} on the PATH", printable(&*name));
                launch::on_path(&name).ok_or_else(missing)?
            }
        };
        let shown = printable(path.as_os_str().as_encoded_bytes());
        if path.is_dir() {
            return Err(format!("{shown} is a folder, and not the program redis-server"));
        }
        let cannot = |error: io::Error| format!("cannot run {shown}: {}", anet::strerror(&error));
        // Links stay as they are: Debian's leads to a program that acts on the name it is called by.
        let path = path::absolute(&path).map_err(cannot)?;
        let answer = ask_version(&path).map_err(cannot)?;
        match parse_version(&answer) {
            Some(version) => Ok(Redis { version: printable(version), path }),
            None => Err(format!(
                "{shown} is not redis-server: to --version it answers \"{}\"",
                printable(answer)
            )),
        }
    }

    /// Where it is. The path is absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A sentence of warning, if it is not the version that aewalk mirrors.
    pub fn warning(&self) -> Option<String> {
        let version = &self.version;
        (version != REDIS_VERSION).then(|| {
            format!(
                "This is version {version}, and aewalk mirrors {REDIS_VERSION}: expect differences."
            )
        })
    }
}

impl fmt::Display for Redis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "redis-server {}", self.version)
    }
}

/// The first line that `program --version` prints.
fn ask_version(program: &Path) -> io::Result<String> {
    let mut output = tempfile::tempfile()?;
    let mut command = Command::new(program);
    command.arg("--version").stdin(Stdio::null());
    let mut process =
        Process::spawn(command.stdout(output.try_clone()?).stderr(output.try_clone()?))?;
    let start = Instant::now();
    while process.status().is_none() && start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(1));
    }
    drop(process);

    let mut answer = Vec::new();
    output.rewind()?;
    output.take(ANSWER_BYTES).read_to_end(&mut answer)?;
    Ok(String::from_utf8_lossy(&answer).lines().next().unwrap_or_default().to_string())
}

/// `Redis server v=7.0.15 sha=…`. Some systems install a fork under this name, which words it alike.
fn parse_version(answer: &str) -> Option<&str> {
    let (name, rest) = answer.split_once(" v=")?;
    rest.split(' ').next().filter(|_| name.to_lowercase().ends_with("server"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_server_has_a_version() {
        assert_eq!(parse_version("Redis server v=7.0.15 sha=00000000:0 bits=64"), Some("7.0.15"));
        assert_eq!(parse_version("redis-cli 7.0.15"), None);
        assert_eq!(parse_version("aewalk-server 0.1.0, as Redis v=7.0.15"), None);
    }
}
