//! The kinds of value that a directive can take: how each is read, and how it is shown.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use networking::{ClientType, OutputLimit, OutputLimits, getClientTypeByName, string2ll};

use super::{Freeing, SavePoint, TraceTarget, Words};
use crate::cron::CONFIG_MAX_HZ;
use crate::util::{c_str, is, is_file_name};

const CONFIG_BINDADDR_MAX: usize = 16;

pub(super) trait Kind<T> {
    /// Parses `words` into `value`, or returns what is wrong. There is exactly one word, unless the
    /// directive is `MULTI_ARG`.
    fn set(&self, value: &mut T, words: &Words) -> Result<(), String>;

    fn get(&self, value: &T) -> Vec<u8>;
}

fn within<T: TryFrom<i128>>(number: i128, min: i128, max: i128) -> Result<T, String> {
    let fits = (min..=max).contains(&number);
    let value = T::try_from(number).ok().filter(|_| fits);
    value.ok_or_else(|| format!("argument must be between {min} and {max} inclusive"))
}

/// An integer between a minimum and a maximum, inclusive.
pub(super) struct Integer(pub(super) i64, pub(super) i64);

impl<T: TryFrom<i128> + ToString> Kind<T> for Integer {
    fn set(&self, value: &mut T, words: &Words) -> Result<(), String> {
        let number = string2ll(&words[0]).ok_or("argument couldn't be parsed into an integer")?;
        *value = within(number.into(), self.0.into(), self.1.into())?;
        Ok(())
    }

    fn get(&self, value: &T) -> Vec<u8> {
        value.to_string().into()
    }
}

/// How many times a second `serverCron` runs. A value that is out of range is clamped.
pub(super) struct Hz;

impl Kind<u32> for Hz {
    fn set(&self, value: &mut u32, words: &Words) -> Result<(), String> {
        Integer(0, i32::MAX.into()).set(value, words)?;
        *value = (*value).clamp(1, CONFIG_MAX_HZ);
        Ok(())
    }

    fn get(&self, value: &u32) -> Vec<u8> {
        value.to_string().into()
    }
}

/// A number of bytes, between a minimum and a maximum.
pub(super) struct Memory(pub(super) u64, pub(super) u64);

impl Kind<u64> for Memory {
    fn set(&self, value: &mut u64, words: &Words) -> Result<(), String> {
        let bytes = memtoull(&words[0]).ok_or("argument must be a memory value")?;
        *value = within(bytes.into(), self.0.into(), self.1.into())?;
        Ok(())
    }

    fn get(&self, value: &u64) -> Vec<u8> {
        value.to_string().into()
    }
}

/// Parses a size with an optional unit into bytes: `1k` is 1000 and `1kb` is 1024.
///
/// Unlike Redis, this refuses a missing number and an overflow.
///
/// C: util.c:220-273
fn memtoull(word: &[u8]) -> Option<u64> {
    let text = str::from_utf8(c_str(word)).ok()?.to_ascii_lowercase();
    let unit = text.trim_start_matches(|character: char| character.is_ascii_digit());
    let factor: u64 = match unit {
        "" | "b" => 1,
        "k" => 1000,
        "kb" => 1 << 10,
        "m" => 1000 * 1000,
        "mb" => 1 << 20,
        "g" => 1000 * 1000 * 1000,
        "gb" => 1 << 30,
        _ => return None,
    };
    text[..text.len() - unit.len()].parse::<u64>().ok()?.checked_mul(factor)
}

/// A file's permissions, in octal.
pub(super) struct Mode;

impl Kind<u32> for Mode {
    fn set(&self, value: &mut u32, words: &Words) -> Result<(), String> {
        match i64::from_str_radix(&String::from_utf8_lossy(&words[0]), 8) {
            Ok(mode @ 0..=0o777) => *value = mode as u32,
            Ok(_) => return Err("argument must be between 0 and 777 inclusive".into()),
            Err(_) => return Err("argument couldn't be parsed as an octal number".into()),
        }
        Ok(())
    }

    fn get(&self, value: &u32) -> Vec<u8> {
        format!("{value:o}").into()
    }
}

pub(super) struct YesNo;

impl Kind<bool> for YesNo {
    fn set(&self, value: &mut bool, words: &Words) -> Result<(), String> {
        let chosen = choose(&[("yes", true), ("no", false)], &words[0]);
        *value = chosen.map_err(|_| "argument must be 'yes' or 'no'")?;
        Ok(())
    }

    fn get(&self, value: &bool) -> Vec<u8> {
        if *value { "yes" } else { "no" }.into()
    }
}

impl Kind<Freeing> for YesNo {
    fn set(&self, value: &mut Freeing, words: &Words) -> Result<(), String> {
        let mut lazy = false;
        YesNo.set(&mut lazy, words)?;
        *value = if lazy { Freeing::Lazy } else { Freeing::Sync };
        Ok(())
    }

    fn get(&self, value: &Freeing) -> Vec<u8> {
        YesNo.get(&(*value == Freeing::Lazy))
    }
}

pub(super) struct Choice<T: 'static>(pub(super) &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Choice<T> {
    pub(super) fn name_of(&self, value: T) -> &'static str {
        self.0.iter().find(|(_, choice)| *choice == value).map_or("", |(name, _)| name)
    }
}

impl<T: Copy + PartialEq> Kind<T> for Choice<T> {
    fn set(&self, value: &mut T, words: &Words) -> Result<(), String> {
        *value = choose(self.0, &words[0])?;
        Ok(())
    }

    fn get(&self, value: &T) -> Vec<u8> {
        self.name_of(*value).into()
    }
}

pub(crate) fn choose<T: Copy>(choices: &[(&str, T)], word: &[u8]) -> Result<T, String> {
    let chosen = choices.iter().find(|(name, _)| is(word, name)).map(|&(_, value)| value);
    chosen.ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        format!("argument(s) must be one of the following: {}", names.join(", "))
    })
}

/// Any word. For a path, the empty word means that it is unset.
pub(super) struct Text;

impl Kind<Vec<u8>> for Text {
    fn set(&self, value: &mut Vec<u8>, words: &Words) -> Result<(), String> {
        value.clone_from(&words[0]);
        Ok(())
    }

    fn get(&self, value: &Vec<u8>) -> Vec<u8> {
        value.clone()
    }
}

impl Kind<String> for Text {
    fn set(&self, value: &mut String, words: &Words) -> Result<(), String> {
        *value = String::from_utf8_lossy(&words[0]).into_owned();
        Ok(())
    }

    fn get(&self, value: &String) -> Vec<u8> {
        value.clone().into()
    }
}

impl Kind<Option<PathBuf>> for Text {
    fn set(&self, value: &mut Option<PathBuf>, words: &Words) -> Result<(), String> {
        *value = (!words[0].is_empty()).then(|| path(&words[0]).to_path_buf());
        Ok(())
    }

    fn get(&self, value: &Option<PathBuf>) -> Vec<u8> {
        value.as_ref().map(|path| path.as_os_str().as_bytes().to_vec()).unwrap_or_default()
    }
}

impl Kind<TraceTarget> for Text {
    fn set(&self, value: &mut TraceTarget, words: &Words) -> Result<(), String> {
        *value = match words[0].as_slice() {
            b"" => TraceTarget::Off,
            b"-" => TraceTarget::Stdout,
            word => TraceTarget::File(path(word).to_path_buf()),
        };
        Ok(())
    }

    fn get(&self, value: &TraceTarget) -> Vec<u8> {
        match value {
            TraceTarget::Off => Vec::new(),
            TraceTarget::Stdout => b"-".to_vec(),
            TraceTarget::File(path) => path.as_os_str().as_bytes().to_vec(),
        }
    }
}

pub(super) fn path(word: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(c_str(word)))
}

/// A folder that exists. A relative path starts from the directive's previous value.
pub(super) struct Folder;

impl Kind<PathBuf> for Folder {
    fn set(&self, value: &mut PathBuf, words: &Words) -> Result<(), String> {
        let folder = if words[0].is_empty() { PathBuf::new() } else { value.join(path(&words[0])) };
        // With a slash at its end, a path to anything but a folder is an error.
        *value = fs::canonicalize(folder.join("")).map_err(|error| anet::strerror(&error))?;
        Ok(())
    }

    fn get(&self, value: &PathBuf) -> Vec<u8> {
        value.as_os_str().as_bytes().to_vec()
    }
}

/// The name of a file inside `dir`. The field is the directive's name, for the error message.
pub(super) struct FileName(pub(super) &'static str);

impl Kind<PathBuf> for FileName {
    fn set(&self, value: &mut PathBuf, words: &Words) -> Result<(), String> {
        if !is_file_name(&words[0]) {
            return Err(format!("{} can't be a path, just a filename", self.0));
        }
        *value = path(&words[0]).to_path_buf();
        Ok(())
    }

    fn get(&self, value: &PathBuf) -> Vec<u8> {
        value.as_os_str().as_bytes().to_vec()
    }
}

pub(super) struct Addresses;

impl Kind<Vec<String>> for Addresses {
    fn set(&self, value: &mut Vec<String>, words: &Words) -> Result<(), String> {
        if words.len() > CONFIG_BINDADDR_MAX {
            return Err("Too many bind addresses specified.".into());
        }
        let addresses = words.iter().filter(|word| !word.is_empty());
        *value = addresses.map(|word| String::from_utf8_lossy(word).into_owned()).collect();
        Ok(())
    }

    fn get(&self, value: &Vec<String>) -> Vec<u8> {
        value.join(" ").into()
    }
}

/// Pairs of seconds and changes, or `""` for none.
pub(super) struct SavePoints;

impl Kind<Vec<SavePoint>> for SavePoints {
    fn set(&self, value: &mut Vec<SavePoint>, words: &Words) -> Result<(), String> {
        value.clear();
        for pair in words.chunks(2).filter(|_| words != [b""]) {
            match pair.iter().map(|word| unsigned(word)).collect::<Vec<_>>()[..] {
                [Some(seconds @ 1..), Some(changes)] => value.push(SavePoint { seconds, changes }),
                _ => return Err("Invalid save parameters".into()),
            }
        }
        Ok(())
    }

    fn get(&self, value: &Vec<SavePoint>) -> Vec<u8> {
        let points = value.iter().map(|point| format!("{} {}", point.seconds, point.changes));
        points.collect::<Vec<_>>().join(" ").into()
    }
}

/// Parses as leniently as C's `strtoll`: spaces and a sign may come first, and "" is zero.
fn unsigned(word: &[u8]) -> Option<u64> {
    match str::from_utf8(c_str(word)).ok()? {
        "" => Some(0),
        text => text.trim_ascii_start().parse::<i64>().ok()?.try_into().ok(),
    }
}

/// Groups of four words: a client class, its hard limit, its soft limit, and that limit's seconds.
pub(super) struct LimitsByClass;

impl Kind<OutputLimits> for LimitsByClass {
    fn set(&self, value: &mut OutputLimits, words: &Words) -> Result<(), String> {
        let fault = |what: &str| Err(format!("{what} in buffer limit configuration."));
        if words == [b""] {
            return Ok(());
        }
        let (groups, []) = words.as_chunks() else { return fault("Wrong number of arguments") };
        for [class, hard, soft, seconds] in groups {
            let limit = match getClientTypeByName(c_str(class)) {
                Some(ClientType::Normal) => &mut value.normal,
                Some(ClientType::Replica) => &mut value.replica,
                Some(ClientType::PubSub) => &mut value.pubsub,
                Some(ClientType::Master) | None => return fault("Invalid client class specified"),
            };
            let (Some(hard), Some(soft), Some(soft_seconds)) =
                (memtoull(hard), memtoull(soft), unsigned(seconds))
            else {
                return fault("Error in hard, soft or soft_seconds setting");
            };
            *limit = OutputLimit { hard, soft, soft_seconds };
        }
        Ok(())
    }

    fn get(&self, value: &OutputLimits) -> Vec<u8> {
        let classes =
            [("normal", value.normal), ("slave", value.replica), ("pubsub", value.pubsub)];
        let shown = classes.map(|(class, OutputLimit { hard, soft, soft_seconds })| {
            format!("{class} {hard} {soft} {soft_seconds}")
        });
        shown.join(" ").into()
    }
}
