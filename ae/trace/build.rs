//! Stops a build for a system that is not Unix. Every crate that needs Unix depends on this one, so
//! this is the only error that the reader sees.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_UNIX").is_none() {
        println!(
            "cargo::error=aewalk is about Unix's system calls, and does not run on Windows itself. \
             Use WSL 2: run `wsl --install`, and then install Rust and build inside it."
        );
    }
}
