//! Reading the directives at start-up.

use std::io::{self, Read};
use std::path::{self, Path};
use std::{env, fs};

use anet::strerror;
use networking::sdssplitargs;

use super::Words;
use super::command_line::Sources;
use super::directives::{DIRECTIVES, Directive, Flags, lookupConfig};
use super::error::{ConfigError, Line};
use super::{Config, SentinelLine, decode_lines, default_user, kinds, unbuilt};
use crate::sentinel;
use crate::util::{is, keyword, shown};

/// Deeper than this, a file must be including itself.
const MAX_INCLUDE_DEPTH: usize = 16;

const STANDARD_INPUT: &str = "standard input";
const NOT_A_SENTINEL: &str = "sentinel directive while not in sentinel mode";
const UNBALANCED_QUOTES: &str = "Unbalanced quotes in configuration line";

/// Builds the configuration from the defaults, the config file, standard input and the command
/// line, in that order. Then changes the working directory to `dir`.
///
/// C: config.c:639-710
pub(crate) fn loadServerConfig(sources: &Sources) -> Result<Config, ConfigError> {
    let config = read_sources(sources)?;
    if env::current_dir().is_ok_and(|current| current != config.dir) {
        env::set_current_dir(&config.dir).map_err(|error| {
            format!("Can't chdir to '{}': {}", shown(&config.dir), strerror(&error))
        })?;
    }
    if let Some(path) = &config.logfile {
        fs::File::options().create(true).append(true).open(path).map_err(|error| {
            format!("Can't open the log file '{}': {}", shown(path), strerror(&error))
        })?;
    }
    if config.sentinel_mode {
        sentinel::check_config(&config)?;
    }
    Ok(config)
}

pub(super) fn read_sources(sources: &Sources) -> Result<Config, ConfigError> {
    let mut config = if sources.sentinel { Config::for_sentinel() } else { Config::default() };
    if let Some(path) = &sources.file {
        config.file = path::absolute(path).ok();
        load_files(&mut config, path, 0)?;
    }
    if sources.stdin {
        let mut text = Vec::new();
        let read = io::stdin().read_to_end(&mut text).map(|_| text);
        load_text(&mut config, STANDARD_INPUT, read, 0)?;
    }
    loadServerConfigFromString(&mut config, None, &sources.lines, 0)?;
    Ok(config)
}

/// Loads one file, or in alphabetical order all that match a pattern.
fn load_files(config: &mut Config, path: &Path, depth: usize) -> Result<(), ConfigError> {
    if depth > MAX_INCLUDE_DEPTH {
        return Err(format!("'{}' includes itself", shown(path)).into());
    }
    let full_path = config.dir.join(path);
    let files = match path.to_str() {
        Some(pattern) if pattern.contains(['*', '?', '[']) && !full_path.exists() => {
            let folder = glob::Pattern::escape(&config.dir.to_string_lossy());
            let found = glob::glob(&Path::new(&folder).join(pattern).to_string_lossy());
            found.map_err(|error| format!("Bad pattern: {}", error.msg))?.flatten().collect()
        }
        _ => vec![full_path],
    };
    for file in files {
        load_text(config, &shown(&file), fs::read(&file), depth)?;
    }
    Ok(())
}

fn load_text(
    config: &mut Config,
    name: &str,
    text: io::Result<Vec<u8>>,
    depth: usize,
) -> Result<(), ConfigError> {
    let lines = text.map_err(|error| strerror(&error)).and_then(|text| decode_lines(&text));
    let lines = lines.map_err(|cause| format!("Can't open config file '{name}': {cause}"))?;
    loadServerConfigFromString(config, Some(name), &lines, depth)
}

/// Applies configuration lines in order, and stops at the first error, noting its file and line.
///
/// C: config.c:442-629
fn loadServerConfigFromString(
    config: &mut Config,
    file: Option<&str>,
    lines: &[Vec<u8>],
    depth: usize,
) -> Result<(), ConfigError> {
    for (index, line) in lines.iter().enumerate() {
        let line = line.trim_ascii();
        // Only a whole line is a comment: a value may hold a `#`.
        if line.starts_with(b"#") {
            continue;
        }
        let place = Line { file: file.map(str::to_string), number: index + 1, text: line.to_vec() };
        load_line(config, &place, depth).map_err(|mut error| {
            // An error from an included file already names its own line, which is kept.
            error.line.get_or_insert(Box::new(place));
            error
        })?;
    }
    Ok(())
}

fn load_line(config: &mut Config, line: &Line, depth: usize) -> Result<(), ConfigError> {
    let words = sdssplitargs(&line.text).ok_or(UNBALANCED_QUOTES.to_string())?;
    let [name, words @ ..] = &words[..] else { return Ok(()) };

    if let Some(directive) = lookupConfig(name) {
        set(config, directive, words)?;
        if depth > 0 {
            let value = (directive.get)(config);
            config.included.insert(directive.field, value);
        }
    } else if let ("include", [path]) = (keyword(name).as_str(), words) {
        load_files(config, kinds::path(path), depth + 1)?;
    } else if is(name, "sentinel") {
        queueSentinelConfig(config, words, line, depth)?;
    } else if is(name, "user") && default_user::restricts_nothing(words, &config.requirepass) {
    } else if let Some(danger) = unbuilt::danger(&keyword(name), words) {
        return Err(danger.to_string().into());
    } else if let Some(known) = unbuilt::lookup(name) {
        note_ignored(config, known);
    } else if !(name.contains(&b'.') && config.ignored.contains(&"loadmodule")) {
        // With a dot it could be a module's own directive, and is ignored with the module.
        return Err(unknown(name).into());
    }
    Ok(())
}

/// Stores a `sentinel` line, to be applied once all the configuration has been read.
///
/// C: sentinel.c:1782-1807
fn queueSentinelConfig(
    config: &mut Config,
    words: &Words,
    line: &Line,
    depth: usize,
) -> Result<(), String> {
    if !config.sentinel_mode {
        return Err(NOT_A_SENTINEL.to_string());
    }
    if !words.is_empty() {
        let saved = depth == 0 && line.file.as_ref().is_some_and(|name| name != STANDARD_INPUT);
        let place = Some(line.clone());
        config.sentinel_lines.push(SentinelLine { words: words.to_vec(), place, saved });
    }
    Ok(())
}

pub(super) fn set(config: &mut Config, directive: &Directive, words: &Words) -> Result<(), String> {
    if directive.name != "save" {
        return set_value(config, directive, words);
    }
    // `save` lines accumulate. The first replaces the defaults, and `save ""` clears all before it.
    let earlier = if config.rdb.save_given { config.rdb.save.clone() } else { Vec::new() };
    set_value(config, directive, words)?;
    if !config.rdb.save.is_empty() {
        config.rdb.save.splice(..0, earlier);
    }
    config.rdb.save_given = true;
    Ok(())
}

fn set_value(config: &mut Config, directive: &Directive, words: &Words) -> Result<(), String> {
    match (directive.flags.contains(Flags::MULTI_ARG), words) {
        // Several words may come as one, as in `--save "45 3"`.
        (true, [word]) if !word.is_empty() => {
            (directive.set)(config, &sdssplitargs(word).ok_or(UNBALANCED_QUOTES)?)
        }
        (true, _) | (false, [_]) => (directive.set)(config, words),
        (false, _) => Err("wrong number of arguments".to_string()),
    }
}

fn note_ignored(config: &mut Config, name: &'static str) {
    if !config.ignored.contains(&name) {
        config.ignored.push(name);
    }
}

fn unknown(name: &[u8]) -> String {
    let name = keyword(name);
    let known = DIRECTIVES.iter().map(|directive| directive.name).chain(unbuilt::names());
    let nearest = known.map(|known| (strsim::damerau_levenshtein(&name, known), known)).min();
    match nearest {
        Some((..=2, known)) => {
            format!("Bad directive or wrong number of arguments\nDid you mean '{known}'?")
        }
        _ => "Bad directive or wrong number of arguments".to_string(),
    }
}

/// Loads the text of a file, up to its first `include`, which would read beyond the fuzzer's input.
#[cfg(fuzzing)]
pub fn load_for_fuzzing(file: &[u8]) -> Result<(), String> {
    let (mut config, lines) = (Config::default(), decode_lines(file)?);
    let loaded = loadServerConfigFromString(&mut config, Some("fuzz"), &lines, MAX_INCLUDE_DEPTH);
    loaded.map_err(|error| error.to_string())
}

impl Config {
    /// Sets a directive for a server in a [sandbox](crate::Environment::sandbox), or says why not.
    pub fn set_for_sandbox(&mut self, name: &[u8], words: &[Vec<u8>]) -> Result<(), String> {
        match lookupConfig(name) {
            Some(directive) if directive.flags.contains(Flags::OUTSIDE) => Err(format!(
                "'{}' reaches outside the server, which a scenario may not",
                directive.name
            )),
            Some(directive) => set(self, directive, words),
            None if is(name, "sentinel") && self.sentinel_mode => {
                sentinel::queue_for_sandbox(self, words)
            }
            None if is(name, "sentinel") => Err(NOT_A_SENTINEL.to_string()),
            None if unbuilt::lookup(name).is_none() => Err(unknown(name)),
            None => Err(format!("'{}' is not built", keyword(name))),
        }
    }
}
