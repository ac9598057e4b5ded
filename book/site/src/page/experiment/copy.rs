//! A copy of the checkout, in which a test may change the source and run cargo. It stays in the
//! target folder, so that the next run compiles only what has changed.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

pub(super) struct Copy {
    checkout: PathBuf,
    target: PathBuf,
}

pub(super) fn original() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Copy {
    pub(super) fn new() -> Copy {
        // This program is TARGET/PROFILE/deps/NAME.
        let program = env::current_exe().unwrap();
        let profile = program.ancestors().nth(2).unwrap();
        let folder = profile.with_file_name("breaks");
        let copy = Copy { checkout: folder.join("checkout"), target: folder.join("target") };
        mirror(&original(), &copy.checkout);
        if !copy.target.exists() {
            copy_dependencies(profile, &copy.target.join("debug"));
        }
        copy
    }

    pub(super) fn write(&self, path: &str, text: &str) {
        fs::write(self.checkout.join(path), text).unwrap();
    }

    /// Runs a command that starts with `cargo`.
    pub(super) fn run(&self, command: &str) -> Output {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(command.split(' ').skip(1)).current_dir(&self.checkout);
        cargo.env("CARGO_TARGET_DIR", &self.target).env("CARGO_TERM_COLOR", "never");
        // Quicker to compile and to link. The dependencies have none anyway, so they stay fresh.
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo.env_remove("INSTA_UPDATE").output().unwrap()
    }
}

/// Makes `to` the same as `from`. A file that is the same already keeps its time.
fn mirror(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for name in entries(to).filter(|name| !from.join(name).exists()) {
        fs::remove_file(to.join(&name)).or_else(|_| fs::remove_dir_all(to.join(name))).unwrap();
    }
    for name in entries(from).filter(|name| name != ".git" && name != "node_modules") {
        let (from, to) = (from.join(&name), to.join(&name));
        let kind = from.symlink_metadata().unwrap();
        let is_target = name == "target" || from.join("CACHEDIR.TAG").exists();
        if kind.is_dir() && !is_target {
            mirror(&from, &to);
        } else if kind.is_file() && fs::read(&from).ok() != fs::read(&to).ok() {
            // Not `fs::copy`: on macOS that keeps the old time, and cargo would see no change.
            fs::write(to, fs::read(from).unwrap()).unwrap();
        }
    }
}

/// Copies what cargo has built of the registry's packages, with the times by which it knows that
/// they are fresh.
fn copy_dependencies(from: &Path, to: &Path) {
    let lock = fs::read_to_string(original().join("Cargo.lock")).unwrap();
    let packages = lock.split("[[package]]").filter(|it| it.contains("\nsource = "));
    let packages: Vec<String> =
        packages.map(|it| it.split('"').nth(1).unwrap().replace('-', "_")).collect();
    let is_wanted = |entry: &String| {
        let name = entry.rsplit_once('-').unwrap_or_default().0.replace('-', "_");
        packages.iter().any(|it| *it == name || Some(&**it) == name.strip_prefix("lib"))
    };
    for folder in ["deps", "build", ".fingerprint"] {
        let (from, to) = (from.join(folder), to.join(folder));
        fs::create_dir_all(&to).unwrap();
        let mut cp = Command::new("cp");
        cp.arg("-pR").args(entries(&from).filter(is_wanted)).arg(to).current_dir(&from);
        assert!(cp.status().unwrap().success());
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = String> + use<> {
    fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().to_string_lossy().into_owned())
}
