//! What to tell a user to type, which depends on how they started this program.

use std::env;
use std::path::Path;

/// The command for `aewalk ARGUMENTS`.
pub(crate) fn aewalk(arguments: &str) -> String {
    match arguments {
        _ if !is_under_cargo() => format!("{} {arguments}", beside_this_program("aewalk")),
        _ if arguments.starts_with("book") => format!("cargo {arguments}"),
        _ => format!("cargo run -- {arguments}"),
    }
}

/// The command for `aewalk-server ARGUMENTS`.
pub(crate) fn server(arguments: &str) -> String {
    match is_under_cargo() {
        true => format!("cargo run --bin aewalk-server -- {arguments}"),
        false => format!("{} {arguments}", beside_this_program("aewalk-server")),
    }
}

/// `cargo run` describes the package in the environment.
fn is_under_cargo() -> bool {
    env::var_os("CARGO_PKG_NAME").is_some_and(|name| name == env!("CARGO_PKG_NAME"))
}

/// With the folder that the user typed, if any: `./aewalk` is not on the PATH.
fn beside_this_program(name: &str) -> String {
    let typed = env::args_os().next().unwrap_or_default();
    trace::printable(Path::new(&typed).with_file_name(name).as_os_str().as_encoded_bytes())
}
