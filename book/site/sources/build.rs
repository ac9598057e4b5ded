//! Compiles the workspace's sources into the crate, so that the lines that the book and the debugger
//! show are always the lines that the program was built from.

#[path = "../../embed.rs"]
mod embed;

const SOURCES: &[&str] = &[
    "ae/src",
    "ae/examples",
    "ae/trace/src",
    "ae_epoll/src",
    "ae_kqueue/src",
    "ae_select/src",
    "anet/src",
    "networking/src",
    "networking/hiredis/src",
    "networking/hiredis/examples",
    "server/src",
    "book/examples",
];

fn main() -> std::io::Result<()> {
    embed::embed("sources.rs", "../../..", SOURCES)?;
    // Not the starters: a reader's every edit would rebuild the program.
    embed::embed("solutions.rs", "../../..", &["book/exercises/solutions"])
}
