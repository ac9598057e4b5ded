//! `aewalk-server`, which takes the same arguments as `redis-server`.

fn main() -> std::process::ExitCode {
    server::main()
}
