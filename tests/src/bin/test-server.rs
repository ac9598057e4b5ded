//! `aewalk-server` under another name: Cargo builds only a package's own binaries for its tests.

fn main() -> std::process::ExitCode {
    server::main()
}
