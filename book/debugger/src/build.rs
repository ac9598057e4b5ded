//! Whether this executable can be stepped through, and where its build has left things.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Advice for whatever can't work from an installed program alone.
pub const GET_THE_SOURCES: &str = "the sources are in a release archive's folder `source`. \
    After `cargo install`, clone the URL that `cargo install --list` shows";

const FROM_A_CHECKOUT: &str = "in a checkout of aewalk, use `cargo run -- debug SCENARIO`";

/// The workspace that this executable was compiled from, where a debugger looks for its source.
pub(super) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this is book/debugger")
}

/// A folder beside this executable. Only a debug build has one, since that lives in `target`.
pub(super) fn scratch_folder() -> io::Result<PathBuf> {
    check_profile(cfg!(debug_assertions)).map_err(io::Error::other)?;
    let folder = env::current_exe()?.with_file_name("for-debuggers");
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Where the toolchain that built this executable has its printers for the standard library.
pub(super) fn toolchain_printers() -> Option<PathBuf> {
    let cargo = Path::new(option_env!("CARGO")?).canonicalize().ok()?;
    Some(cargo.ancestors().nth(2)?.join("lib/rustlib/etc")).filter(|folder| folder.is_dir())
}

pub(super) fn check() -> Result<(), String> {
    check_profile(cfg!(debug_assertions))?;
    check_sources(root())
}

fn check_profile(is_debug_build: bool) -> Result<(), String> {
    if is_debug_build {
        return Ok(());
    }
    Err(format!(
        "this is a release build: its functions are inlined, and a debugger cannot see its \
         variables\n  hint: {FROM_A_CHECKOUT}, without --release\n  hint: {GET_THE_SOURCES}"
    ))
}

/// A file that has changed is refused too, because the debugger would show the wrong lines.
fn check_sources(root: &Path) -> Result<(), String> {
    for file in sources::files() {
        let path = root.join(file.path);
        let fault = match fs::read(&path) {
            Ok(text) if text == file.text.as_bytes() => continue,
            Ok(_) => "it has changed since this program was built".to_string(),
            Err(error) => anet::strerror(&error),
        };
        let get =
            if root.exists() { String::new() } else { format!("\n  hint: {GET_THE_SOURCES}") };
        let path = path.display();
        return Err(format!(
            "the debugger cannot show {path}: {fault}\n  hint: {FROM_A_CHECKOUT}{get}"
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_build_is_refused() {
        assert!(check_profile(false).unwrap_err().contains("without --release"));
    }

    #[test]
    fn absent_or_changed_sources_are_refused() {
        assert_eq!(check_sources(root()), Ok(()));

        let elsewhere = tempfile::tempdir().unwrap();
        let absent = check_sources(elsewhere.path()).unwrap_err();
        assert!(absent.contains("No such file") && absent.contains("cargo run -- debug"));

        let first = elsewhere.path().join(sources::files().next().unwrap().path);
        fs::create_dir_all(first.parent().unwrap()).unwrap();
        fs::write(first, "").unwrap();
        assert!(check_sources(elsewhere.path()).unwrap_err().contains("has changed"));
    }
}
