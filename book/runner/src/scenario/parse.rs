//! From lines to a [`Scenario`].

use server::decode_lines;

use super::error::did_you_mean;
use super::servers::only_server;
use super::words::{Mistake, Splitter, duration, mistake, number, text};
use super::{Action, ClientAction, Hangup, Peer, Scenario, ScenarioError, Step, Timer, WriteFault};

/// Each client takes two descriptors, and select must be able to watch them all.
const MAX_CLIENTS: usize = 32;

/// Every kind of line, and below every action of a client, as a hint shows it.
pub(super) const LINES: &[&str] = &[
    "title TEXT",
    "server NAME... [sentinel]",
    "program NAME",
    "config DIRECTIVE VALUE...",
    "timer NAME after TIME [every TIME] [times COUNT] [deletes NAME] [nests]",
    "note TEXT",
    "begin",
    "wait TIME",
    "show all|log|links|SERVER...",
    "signal [SERVER] TERM|INT",
    "kill [SERVER]",
    "start [SERVER]",
    "freeze [SERVER]",
    "thaw [SERVER]",
    "disk [SERVER] slow|full|ok",
    "truncate [SERVER] FILE COUNT",
    "cut SERVER SERVER",
    "mend SERVER SERVER",
    "carry SERVER SERVER COUNT|all",
    "together",
    "end",
];
const ACTIONS: &[&str] = &[
    "connect [SERVER]",
    "command WORD...",
    "send BYTES...",
    "expect BYTES...|nothing|closed",
    "stall ROOM",
    "read [COUNT]",
    "short-write COUNT",
    "fail read|write EAGAIN|EINTR|ECONNRESET|EPIPE|ETIMEDOUT",
    "close",
    "shutdown",
    "reset",
];

pub(super) fn parse(name: &str, file: &[u8]) -> Result<Scenario, ScenarioError> {
    let lines = decode_lines(file).map_err(|cause| ScenarioError::new(name, cause))?;
    let mut parser = Parser::new(name, lines.clone());
    for (index, line) in lines.iter().enumerate() {
        parser.line = index + 1;
        parser.parse_line(line.trim_ascii()).map_err(|mistake| parser.error(mistake))?;
    }
    parser.finish().map_err(|mistake| parser.error(mistake))?;
    Ok(parser.scenario)
}

pub(super) struct Parser {
    pub(super) scenario: Scenario,
    /// The first of the servers that a `config` line applies to.
    pub(super) first_configured: usize,
    line: usize,
    splitter: Splitter,
    /// The line of the `together` that is open.
    together: Option<usize>,
    /// The line of each timer.
    timer_lines: Vec<usize>,
    /// By peer.
    hangups: Vec<Option<Hangup>>,
}

impl Parser {
    fn new(name: &str, lines: Vec<Vec<u8>>) -> Self {
        let scenario = Scenario {
            name: name.to_string(),
            title: String::new(),
            lines,
            servers: vec![only_server()],
            names_servers: false,
            directives: Vec::new(),
            timers: Vec::new(),
            peers: Vec::new(),
            peer_servers: Vec::new(),
            steps: Vec::new(),
        };
        Parser {
            scenario,
            first_configured: 0,
            line: 0,
            splitter: Splitter::default(),
            together: None,
            timer_lines: Vec::new(),
            hangups: Vec::new(),
        }
    }

    fn error(&self, Mistake { message, hint }: Mistake) -> ScenarioError {
        self.scenario.error_at(self.line, message).with_hint(hint)
    }

    fn push(&mut self, action: Action) {
        let joined_to_next = self.together.is_some();
        self.scenario.steps.push(Step { line: self.line, joined_to_next, action });
    }

    fn parse_line(&mut self, line: &[u8]) -> Result<(), Mistake> {
        let first = line.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let rest = line[first.len()..].trim_ascii_start();
        match first {
            [] | [b'#', ..] => {}
            b"title" => self.scenario.title = trace::printable(rest),
            b"note" => self.push(Action::Note(trace::printable(rest))),
            [name @ .., b':'] => {
                let words = self.splitter.split(rest)?;
                match self.program_named(name) {
                    Some(program) => self.push(self.parse_order(program, &words)?),
                    None => self.parse_client(&text(name), &words)?,
                }
            }
            keyword => {
                let words = self.splitter.split(rest)?;
                self.parse_keyword(&text(keyword), &words)?;
            }
        }
        Ok(())
    }

    fn parse_keyword(&mut self, keyword: &str, words: &[Vec<u8>]) -> Result<(), Mistake> {
        match (keyword, words) {
            ("server" | "program" | "config" | "timer", _) if !self.scenario.steps.is_empty() => {
                let hint = "it applies at start-up, so move it above the first step";
                return mistake(format!("`{keyword}` comes too late"), hint);
            }
            ("wait" | "together", _) if self.together.is_some() => {
                return mistake(format!("`{keyword}` inside `together`"), "put `end` before it");
            }
            ("server", [_, ..]) => self.declare_servers(words)?,
            ("program", [name]) => self.declare_program(name)?,
            ("config", [_, ..]) => self.parse_config(words)?,
            ("timer", [name, after, delay, options @ ..]) if after == b"after" => {
                self.parse_timer(text(name), delay, options)?;
            }
            ("begin", []) => self.push(Action::Begin),
            ("wait", [time]) => self.push(Action::Wait(duration(time)?)),
            ("show", [_, ..]) => self.push(self.parse_show(words)?),
            ("signal" | "kill" | "start" | "freeze" | "thaw" | "disk" | "truncate", _) => {
                self.push(self.parse_server_step(keyword, words)?);
            }
            ("cut" | "mend" | "carry", _) => self.push(self.parse_route_step(keyword, words)?),
            ("together", []) => self.together = Some(self.line),
            ("end", []) => {
                if self.together.take().is_none() {
                    return mistake("`end` has no `together`", "remove it");
                }
                if let Some(last) = self.scenario.steps.last_mut() {
                    last.joined_to_next = false;
                }
            }
            (_, [verb, ..])
                if usage(LINES, keyword).is_none()
                    && !keyword.contains([':', '：'])
                    && usage(ACTIONS, &text(verb)).is_some() =>
            {
                let hint = format!("write `{keyword}: {}`", text(verb));
                return mistake("a client's name needs a colon", hint);
            }
            _ => match keyword.split_once([':', '：']) {
                Some((name, joined)) if !name.is_empty() => {
                    let message = match keyword.contains('：') {
                        true => "a client's name needs a plain colon, and a space after it",
                        false => "the colon needs a space after it",
                    };
                    let rest = format!("{joined} {}", as_written(words));
                    return mistake(message, format!("write `{name}: {}`", rest.trim()));
                }
                _ => return misused(LINES, keyword),
            },
        }
        Ok(())
    }

    fn parse_timer(
        &mut self,
        name: String,
        delay: &[u8],
        options: &[Vec<u8>],
    ) -> Result<(), Mistake> {
        if self.scenario.timers.iter().any(|timer| timer.name == name) {
            return mistake(format!("there is a timer `{name}` already"), "give it another name");
        }
        let after = duration(delay)?;
        let mut timer =
            Timer { name, after, every: None, times: None, deletes: None, nests: false };
        for option in options.chunks(2) {
            match (text(&option[0]).as_str(), option.get(1)) {
                ("nests", None) => timer.nests = true,
                ("every", Some(time)) => timer.every = Some(duration(time)?),
                ("times", Some(count)) => timer.times = Some(number(count)?),
                ("deletes", Some(other)) => timer.deletes = Some(text(other)),
                _ => return misused(LINES, "timer"),
            }
        }
        if timer.times.is_some_and(|times| times == 0 || timer.every.is_none()) {
            return mistake("`times` cannot apply", "it needs `every`, and a count above zero");
        }
        self.scenario.timers.push(timer);
        self.timer_lines.push(self.line);
        Ok(())
    }

    fn parse_client(&mut self, name: &str, words: &[Vec<u8>]) -> Result<(), Mistake> {
        let action = parse_action(words)?;
        let peer = match action {
            ClientAction::Connect => self.new_peer(name, words.get(1))?,
            _ => self.known_peer(name)?,
        };
        match (self.hangups[peer], &action) {
            (Some(Hangup::Close | Hangup::Reset), _)
            | (Some(_), ClientAction::Send(_) | ClientAction::Command(_)) => {
                return mistake(format!("{name} has hung up"), "connect again under a new name");
            }
            (_, ClientAction::HangUp(how)) => self.hangups[peer] = Some(*how),
            _ => {}
        }
        self.push(Action::Client(peer, action));
        Ok(())
    }

    fn new_peer(&mut self, name: &str, server: Option<&Vec<u8>>) -> Result<Peer, Mistake> {
        let server = self.listening_server(server)?;
        let names_server =
            self.scenario.names_servers && self.known_server(name.as_bytes()).is_ok();
        let peers = &mut self.scenario.peers;
        if !is_plain(name) || name == "listener" || names_server {
            return mistake(format!("`{name}` cannot name a client"), "use a word such as alice");
        }
        if peers.iter().any(|known| known == name) {
            return mistake(format!("{name} has connected before"), "use a new name");
        }
        if peers.len() == MAX_CLIENTS {
            return mistake("too many clients", format!("a scenario may have {MAX_CLIENTS}"));
        }
        peers.push(name.to_string());
        self.scenario.peer_servers.push(server);
        self.hangups.push(None);
        Ok(peers.len() - 1)
    }

    fn known_peer(&self, name: &str) -> Result<Peer, Mistake> {
        let peers = &self.scenario.peers;
        if let Some(peer) = peers.iter().position(|known| known == name) {
            return Ok(peer);
        }
        let hint = did_you_mean(name, peers.iter().map(String::as_str));
        let hint = hint.unwrap_or(format!("put `{name}: connect` above this line"));
        mistake(format!("{name} has not connected"), hint)
    }

    fn finish(&mut self) -> Result<(), Mistake> {
        if let Some(line) = self.together {
            self.line = line;
            return mistake("`together` has no `end`", "add one after the last of its steps");
        }
        let timers = &self.scenario.timers;
        for (timer, &line) in timers.iter().zip(&self.timer_lines) {
            if let Some(victim) = &timer.deletes
                && !timers.iter().any(|timer| timer.name == *victim)
            {
                self.line = line;
                return mistake(format!("there is no timer `{victim}`"), "declare it with `timer`");
            }
        }
        Ok(())
    }
}

pub(super) fn is_plain(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || it == '-' || it == '_')
}

fn parse_action(words: &[Vec<u8>]) -> Result<ClientAction, Mistake> {
    let verb = words.first().map(|verb| text(verb)).unwrap_or_default();
    Ok(match (verb.as_str(), words.get(1..).unwrap_or_default()) {
        ("connect", [] | [_]) => ClientAction::Connect,
        ("command", argv @ [_, ..]) => ClientAction::Command(argv.to_vec()),
        ("send", parts @ [_, ..]) => ClientAction::Send(parts.concat()),
        ("expect", [word]) if word == b"nothing" => ClientAction::ExpectNothing,
        ("expect", [word]) if word == b"closed" => ClientAction::ExpectClosed,
        ("expect", parts @ [_, ..]) => ClientAction::Expect(parts.concat()),
        ("stall", [room]) => ClientAction::Stall(number(room)?),
        ("read", []) => ClientAction::Read(None),
        ("read", [count]) => ClientAction::Read(Some(number(count)?)),
        ("short-write", [count]) => match number(count)? {
            0 => return mistake("a write cannot take no bytes", "use `fail write EAGAIN`"),
            count => ClientAction::Write(WriteFault::Short(count)),
        },
        ("fail", [call, errno]) => match (call.as_slice(), parse_errno(errno)) {
            (b"read", Some(errno)) => ClientAction::FailRead(errno),
            (b"write", Some(errno)) => ClientAction::Write(WriteFault::Error(errno)),
            _ => return misused(ACTIONS, "fail"),
        },
        ("close", []) => ClientAction::HangUp(Hangup::Close),
        ("shutdown", []) => ClientAction::HangUp(Hangup::Shutdown),
        ("reset", []) => ClientAction::HangUp(Hangup::Reset),
        _ if usage(ACTIONS, &verb).is_none() && is_redis_command(&verb) => {
            let hint = format!("to send it, write `command {}` after the colon", as_written(words));
            return mistake(format!("`{verb}` is not something that a client does"), hint);
        }
        _ => return misused(ACTIONS, &verb),
    })
}

/// Commands are usually written in capitals, and a client's own actions never are.
fn is_redis_command(word: &str) -> bool {
    let is_action = usage(ACTIONS, &word.to_lowercase()).is_some();
    word.len() > 1 && word.chars().all(|it| it.is_ascii_uppercase()) && !is_action
}

/// The words as a line would have them, for a hint.
fn as_written(words: &[Vec<u8>]) -> String {
    let word = |word: &Vec<u8>| match trace::readable(trace::clip(word, 80)) {
        plain if !plain.is_empty() && !plain.contains([' ', '\\', '#']) => plain,
        escaped => format!("\"{escaped}\""),
    };
    words.iter().take(8).map(word).collect::<Vec<_>>().join(" ")
}

fn parse_errno(name: &[u8]) -> Option<i32> {
    match name {
        b"EAGAIN" => Some(libc::EAGAIN),
        b"EINTR" => Some(libc::EINTR),
        b"ECONNRESET" => Some(libc::ECONNRESET),
        b"EPIPE" => Some(libc::EPIPE),
        b"ETIMEDOUT" => Some(libc::ETIMEDOUT),
        _ => None,
    }
}

fn keyword_of(usage: &str) -> &str {
    usage.split(' ').next().unwrap_or_default()
}

fn usage(usages: &[&'static str], keyword: &str) -> Option<&'static str> {
    usages.iter().copied().find(|usage| keyword_of(usage) == keyword)
}

pub(super) fn misused<T>(usages: &[&'static str], keyword: &str) -> Result<T, Mistake> {
    if let Some(usage) = usage(usages, keyword) {
        return mistake(format!("`{keyword}` is not written that way"), format!("write `{usage}`"));
    }
    let known: Vec<&str> = usages.iter().copied().map(keyword_of).collect();
    let hint = did_you_mean(keyword, known.iter().copied());
    let hint = hint.unwrap_or(format!("here can stand: {}", known.join(", ")));
    mistake(format!("unknown word `{}`", keyword.escape_debug()), hint)
}
