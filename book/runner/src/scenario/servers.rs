//! The lines that declare servers, and those that act on a server or on the way between two.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use server::{Config, DiskCondition, ShutdownSignal};

use super::error::did_you_mean;
use super::parse::{LINES, Parser, is_plain, misused};
use super::words::{Mistake, mistake, number, text};
use super::{Action, Focus, RouteAction, ServerAction, ServerIndex, ServerSpec};

/// Every link takes four descriptors, and select must be able to watch them all.
const MAX_SERVERS: usize = 8;

const FIRST_PORT: u16 = 6379;
const FIRST_SENTINEL_PORT: u16 = 26379;

/// Words that would be ambiguous where a server's name can stand.
const RESERVED: [&str; 5] = ["all", "links", "listener", "log", "sentinel"];

/// The server of a scenario that declares none.
pub(super) fn only_server() -> ServerSpec {
    // Few enough clients for every poller, so that none logs a warning.
    let config = sandboxed(Config::default(), "100");
    ServerSpec { name: "server".to_string(), port: FIRST_PORT, config, is_program: false }
}

fn sandboxed(mut config: Config, maxclients: &str) -> Config {
    config.set_for_sandbox(b"maxclients", &[maxclients.into()]).expect("a valid directive");
    config
}

fn configure(config: &mut Config, words: &[Vec<u8>]) -> Result<(), Mistake> {
    config.set_for_sandbox(&words[0], &words[1..]).or_else(|cause| {
        let usual = (&*cause, "directives are written as in redis.conf");
        let (message, hint) = cause.split_once('\n').unwrap_or(usual);
        mistake(message, hint)
    })
}

impl Parser {
    /// A directive applies to the servers of the `server` line above it, or else to all.
    pub(super) fn parse_config(&mut self, words: &[Vec<u8>]) -> Result<(), Mistake> {
        let servers = self.scenario.servers[self.first_configured..].iter_mut();
        for server in servers.filter(|server| !server.is_program) {
            configure(&mut server.config, words)?;
        }
        if !self.scenario.names_servers {
            self.scenario.directives.push(words.to_vec());
        }
        Ok(())
    }

    pub(super) fn declare_servers(&mut self, words: &[Vec<u8>]) -> Result<(), Mistake> {
        let (names, is_sentinel) = match words {
            [names @ .., last] if last == b"sentinel" && !names.is_empty() => (names, true),
            names => (names, false),
        };
        if !std::mem::replace(&mut self.scenario.names_servers, true) {
            self.scenario.servers.clear();
        }
        self.first_configured = self.scenario.servers.len();
        names.iter().try_for_each(|name| self.declare_server(text(name), is_sentinel).map(drop))
    }

    pub(super) fn declare_server(
        &mut self,
        name: String,
        is_sentinel: bool,
    ) -> Result<&mut ServerSpec, Mistake> {
        let servers = &mut self.scenario.servers;
        if !is_plain(&name) || RESERVED.contains(&name.as_str()) {
            return mistake(format!("`{name}` cannot name a server"), "use a word such as master");
        }
        if servers.iter().any(|known| known.name == name) {
            return mistake(format!("there is a server `{name}` already"), "give it another name");
        }
        if servers.len() == MAX_SERVERS {
            return mistake("too many servers", format!("a scenario may have {MAX_SERVERS}"));
        }
        let (config, mut port) = match is_sentinel {
            true => (Config::for_sentinel(), FIRST_SENTINEL_PORT),
            false => (Config::default(), FIRST_PORT),
        };
        while servers.iter().any(|known| known.port == port) {
            port += 1;
        }
        // They share the process's descriptors, so each one's table must have room for them all.
        let mut config = sandboxed(config, "800");
        self.scenario.directives.iter().try_for_each(|words| configure(&mut config, words))?;
        servers.push(ServerSpec { name, port, config, is_program: false });
        Ok(servers.last_mut().expect("just pushed"))
    }

    pub(super) fn known_server(&self, name: &[u8]) -> Result<ServerIndex, Mistake> {
        let (name, servers) = (text(name), &self.scenario.servers);
        if let Some(index) = servers.iter().position(|known| known.name == name) {
            return Ok(index);
        }
        let hint = did_you_mean(&name, servers.iter().map(|server| server.name.as_str()));
        let hint = hint.unwrap_or(format!("put `server {name}` above the first step"));
        mistake(format!("there is no server `{name}`"), hint)
    }

    pub(super) fn parse_server_step(
        &self,
        keyword: &str,
        words: &[Vec<u8>],
    ) -> Result<Action, Mistake> {
        let arguments = match keyword {
            "signal" | "disk" => 1,
            "truncate" => 2,
            _ => 0,
        };
        let (server, words) = match words {
            // A program has no signal handler and no files.
            [name, rest @ ..] if rest.len() == arguments && arguments > 0 => {
                (self.listening_server(Some(name))?, rest)
            }
            [name, rest @ ..] if rest.len() == arguments => (self.known_server(name)?, rest),
            _ if self.scenario.servers.len() == 1 => (0, words),
            _ => return misused(LINES, keyword),
        };
        let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
        let action = match (keyword, &words[..]) {
            ("signal", [b"TERM"]) => ServerAction::Signal(ShutdownSignal::Term),
            ("signal", [b"INT"]) => ServerAction::Signal(ShutdownSignal::Int),
            ("kill", []) => ServerAction::Kill,
            ("start", []) => ServerAction::Start,
            ("freeze", []) => ServerAction::Freeze,
            ("thaw", []) => ServerAction::Thaw,
            ("disk", [b"ok"]) => ServerAction::Disk(DiskCondition::Healthy),
            ("disk", [b"slow"]) => ServerAction::Disk(DiskCondition::Slow),
            ("disk", [b"full"]) => ServerAction::Disk(DiskCondition::Full),
            ("truncate", [file, count]) => ServerAction::Truncate(inside(file)?, number(count)?),
            _ => return misused(LINES, keyword),
        };
        Ok(Action::Server(server, action))
    }

    pub(super) fn parse_route_step(
        &self,
        keyword: &str,
        words: &[Vec<u8>],
    ) -> Result<Action, Mistake> {
        let (from, to, action) = match (keyword, words) {
            ("cut", [from, to]) => (from, to, RouteAction::Cut),
            ("mend", [from, to]) => (from, to, RouteAction::Mend),
            ("carry", [from, to, all]) if all == b"all" => (from, to, RouteAction::Carry(None)),
            ("carry", [from, to, count]) => (from, to, RouteAction::Carry(Some(number(count)?))),
            _ => return misused(LINES, keyword),
        };
        Ok(Action::Route(self.known_server(from)?, self.known_server(to)?, action))
    }

    pub(super) fn parse_show(&self, words: &[Vec<u8>]) -> Result<Action, Mistake> {
        let mut focus = Focus { servers: Vec::new(), links: false };
        for word in words {
            match &word[..] {
                b"log" => {}
                b"links" => focus.links = true,
                b"all" => focus.servers.extend(0..self.scenario.servers.len()),
                name => focus.servers.push(self.known_server(name)?),
            }
        }
        Ok(Action::Show(focus))
    }
}

/// A path that cannot leave the folder that it is joined to.
fn inside(file: &[u8]) -> Result<PathBuf, Mistake> {
    let path = Path::new(OsStr::from_bytes(file));
    if file.is_empty() || !path.components().all(|part| matches!(part, Component::Normal(_))) {
        let hint = "name it from the server's folder, as in dump.rdb";
        return mistake(format!("`{}` is not a file of the server's", text(file)), hint);
    }
    Ok(path.to_path_buf())
}
