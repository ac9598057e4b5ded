//! `aewalk book`: serves the book, or writes it to a folder.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

use debugger::GET_THE_SOURCES;

use crate::{Result, advice, checkout};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The port on 127.0.0.1 to serve on, or 0 for any free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// A checkout of Redis 7.0.15, to show the C from instead of GitHub
    #[arg(long, value_name = "DIR")]
    redis_src: Option<PathBuf>,
    /// Read the chapters, theme and scenarios from this checkout, and follow every change
    #[arg(long)]
    watch: bool,
    /// Write a static site into this folder, and serve nothing
    #[arg(long, value_name = "DIR", conflicts_with_all = ["port", "redis_src", "watch"])]
    build: Option<PathBuf>,
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    let redis_source = arguments.redis_src.as_deref();
    match &arguments.build {
        Some(folder) => site::write(folder),
        None if arguments.watch => {
            let root = checkout::containing("book/en/SUMMARY.md").ok_or(format!(
                "--watch reads the book's files, and this folder is not in a checkout of aewalk\n  \
                 hint: {GET_THE_SOURCES}"
            ))?;
            site::serve_and_watch(listen(arguments.port)?, redis_source, &root)
        }
        None => site::serve(listen(arguments.port)?, redis_source),
    }
}

fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        let (cause, command) = (anet::strerror(&error), advice::aewalk("book --port 0"));
        format!("Can't listen on port {port}: {cause}. Choose another: {command}").into()
    })
}
