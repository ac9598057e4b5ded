//! The settings that both the configuration file and a command can change.

use std::collections::BTreeMap;
use std::ffi::{CString, OsStr};
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use networking::string2ll;

use super::Millis;
use super::periods::{LONGEST_PERIOD, Periods};
use crate::util::is;

/// Why a setting was refused. The texts are those for a configuration file.
pub(super) enum Fault {
    Unknown,
    Invalid(&'static str),
    NotExecutable(&'static str),
}

pub(super) fn number<T: TryFrom<i64>>(word: &[u8], range: RangeInclusive<i64>) -> Option<T> {
    string2ll(word).filter(|number| range.contains(number))?.try_into().ok()
}

/// Whether `text` is valid as a sentinel's id. Ids are copied into hellos, events and files.
pub(super) fn is_runid(text: &str) -> bool {
    (1..=40).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// `word` as text, if it is safe as one of the comma-separated fields of a hello.
pub(super) fn hello_part(word: &[u8]) -> Option<&str> {
    str::from_utf8(word).ok().filter(|text| !text.contains(|it: char| it == ',' || it.is_control()))
}

/// The options of the sentinel as a whole. An empty or zero value means that the option is unset.
#[derive(Default)]
pub(super) struct GlobalOptions {
    pub(super) resolve_hostnames: bool,
    pub(super) announce_hostnames: bool,
    pub(super) announce_ip: String,
    pub(super) announce_port: u16,
    pub(super) sentinel_user: Vec<u8>,
    pub(super) sentinel_pass: Vec<u8>,
    /// The opposite of `deny-scripts-reconfig`, which only the file can set.
    pub(super) allow_scripts_reconfig: bool,
}

pub(super) fn yes_or_no(word: &[u8]) -> Result<bool, Fault> {
    let valid = is(word, "yes") || is(word, "no");
    valid.then(|| is(word, "yes")).ok_or(Fault::Invalid("Please specify yes or no."))
}

impl GlobalOptions {
    pub(super) fn set(&mut self, name: &str, value: &[u8]) -> Result<(), Fault> {
        match name {
            "resolve-hostnames" => self.resolve_hostnames = yes_or_no(value)?,
            "announce-hostnames" => self.announce_hostnames = yes_or_no(value)?,
            "announce-ip" => {
                self.announce_ip = hello_part(value).ok_or(Fault::Invalid("Invalid host."))?.into();
            }
            "announce-port" => {
                let port = number(value, 0..=65535);
                self.announce_port = port.ok_or(Fault::Invalid("Invalid port number."))?;
            }
            "sentinel-user" => self.sentinel_user = value.to_vec(),
            "sentinel-pass" => self.sentinel_pass = value.to_vec(),
            _ => return Err(Fault::Unknown),
        }
        Ok(())
    }

    pub(super) fn values(&self) -> [(&'static str, Vec<u8>); 6] {
        let word = |on: bool| if on { "yes" } else { "no" }.into();
        [
            ("resolve-hostnames", word(self.resolve_hostnames)),
            ("announce-hostnames", word(self.announce_hostnames)),
            ("announce-ip", self.announce_ip.clone().into()),
            ("announce-port", self.announce_port.to_string().into()),
            ("sentinel-user", self.sentinel_user.clone()),
            ("sentinel-pass", self.sentinel_pass.clone()),
        ]
    }
}

/// The options for one master, which also apply to its replicas and sentinels.
pub(super) struct MasterOptions {
    /// How many sentinels must consider the master down for it to be objectively down.
    pub(super) quorum: usize,
    pub(super) down_after_period: Millis,
    pub(super) failover_timeout: Millis,
    pub(super) parallel_syncs: usize,
    /// How long the master may take to load its data after a restart, or zero for no limit.
    pub(super) reboot_down_after_period: Millis,
    pub(super) notification_script: Option<PathBuf>,
    pub(super) client_reconfig_script: Option<PathBuf>,
    pub(super) auth_user: Vec<u8>,
    pub(super) auth_pass: Vec<u8>,
    /// Maps a command's usual name, in capitals, to its name on the monitored servers.
    pub(super) renamed_commands: BTreeMap<Vec<u8>, Vec<u8>>,
}

impl MasterOptions {
    pub(super) fn new(quorum: usize, periods: &Periods) -> Self {
        MasterOptions {
            quorum,
            down_after_period: periods.default_down_after,
            failover_timeout: periods.default_failover_timeout,
            parallel_syncs: 1,
            reboot_down_after_period: 0,
            notification_script: None,
            client_reconfig_script: None,
            auth_user: Vec::new(),
            auth_pass: Vec::new(),
            renamed_commands: BTreeMap::new(),
        }
    }

    pub(super) fn set(&mut self, name: &str, values: &[&[u8]]) -> Result<(), Fault> {
        let time = |word, least| {
            let invalid = Fault::Invalid("negative or zero time parameter, or not a number.");
            number(word, least..=LONGEST_PERIOD).ok_or(invalid)
        };
        let count = |word| {
            number(word, 1..=i32::MAX.into()).ok_or(Fault::Invalid("It must be 1 or greater."))
        };
        match (name, values) {
            ("quorum", &[word]) => self.quorum = count(word)?,
            ("down-after-milliseconds", &[word]) => self.down_after_period = time(word, 1)?,
            ("failover-timeout", &[word]) => self.failover_timeout = time(word, 1)?,
            ("parallel-syncs", &[word]) => self.parallel_syncs = count(word)?,
            ("master-reboot-down-after-period", &[word]) => {
                self.reboot_down_after_period = time(word, 0)?;
            }
            ("notification-script", &[path]) => {
                let fault = "Notification script seems non existing or non executable";
                self.notification_script = script(path, fault)?;
            }
            ("client-reconfig-script", &[path]) => {
                let fault = "Client reconfiguration script seems non existing or non executable";
                self.client_reconfig_script = script(path, fault)?;
            }
            ("auth-user", &[user]) => self.auth_user = user.to_vec(),
            ("auth-pass", &[password]) => self.auth_pass = password.to_vec(),
            ("rename-command", [[], _] | [_, []]) => {
                return Err(Fault::Invalid("A command's name cannot be empty."));
            }
            ("rename-command", &[old, new]) if old.eq_ignore_ascii_case(new) => {
                self.renamed_commands.remove(&old.to_ascii_uppercase());
            }
            ("rename-command", &[old, new]) => {
                self.renamed_commands.insert(old.to_ascii_uppercase(), new.to_vec());
            }
            _ => return Err(Fault::Unknown),
        }
        Ok(())
    }

    /// The options that have a single value and their own line in the config file.
    pub(super) fn values(&self) -> [(&'static str, Vec<u8>); 8] {
        let path =
            |it: &Option<PathBuf>| it.clone().unwrap_or_default().as_os_str().as_bytes().into();
        [
            ("down-after-milliseconds", self.down_after_period.to_string().into()),
            ("failover-timeout", self.failover_timeout.to_string().into()),
            ("parallel-syncs", self.parallel_syncs.to_string().into()),
            ("notification-script", path(&self.notification_script)),
            ("client-reconfig-script", path(&self.client_reconfig_script)),
            ("auth-pass", self.auth_pass.clone()),
            ("auth-user", self.auth_user.clone()),
            ("master-reboot-down-after-period", self.reboot_down_after_period.to_string().into()),
        ]
    }

    /// The name to send for `command`: the one set by `rename-command`, or else its usual name.
    ///
    /// C: sentinel.c:1705-1711
    pub(super) fn sentinelInstanceMapCommand<'a>(&'a self, command: &'a [u8]) -> &'a [u8] {
        self.renamed_commands.get(command).map_or(command, Vec::as_slice)
    }
}

pub(super) fn names_a_script(option: &str) -> bool {
    matches!(option, "notification-script" | "client-reconfig-script")
}

fn script(path: &[u8], fault: &'static str) -> Result<Option<PathBuf>, Fault> {
    match path {
        [] => Ok(None),
        _ if may(path, libc::X_OK) => Ok(Some(OsStr::from_bytes(path).into())),
        _ => Err(Fault::NotExecutable(fault)),
    }
}

/// Whether this process has `access` (such as `X_OK`) to the file. If not, `errno` says why.
pub(super) fn may(path: &[u8], access: libc::c_int) -> bool {
    // SAFETY: the call reads one C string.
    CString::new(path).is_ok_and(|path| unsafe { libc::access(path.as_ptr(), access) } == 0)
}
