//! Compiles the built-in scenarios into the crate.

#[path = "../embed.rs"]
mod embed;

fn main() -> std::io::Result<()> {
    embed::embed("scenarios.rs", "../..", &["book/scenarios"])
}
