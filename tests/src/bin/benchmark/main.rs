//! `cargo benchmark`: measures the release server beside redis-server. The book's page on
//! measurements gives the method, and shows the tables that `--save` writes.

#[cfg(target_os = "linux")]
mod linux;

#[cfg(target_os = "linux")]
fn main() -> std::process::ExitCode {
    linux::main()
}

#[cfg(not(target_os = "linux"))]
fn main() -> Result<(), &'static str> {
    Err("the benchmark reads /proc and pins processes to cores, which needs Linux")
}
