//! `aewalk book`: serves the book, or writes it to a folder.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

use crate::{Result, advice};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The port on 127.0.0.1 to serve on, or 0 for any free one
    #[arg(long, default_value_t = 3000)]
    port: u16,
    /// A checkout of Redis 7.0.15, to show the C from instead of GitHub
    #[arg(long, value_name = "DIR")]
    redis_src: Option<PathBuf>,
    /// Write a static site into this folder, and serve nothing
    #[arg(long, value_name = "DIR", conflicts_with_all = ["port", "redis_src"])]
    build: Option<PathBuf>,
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    match &arguments.build {
        Some(folder) => site::write(folder),
        None => site::serve(listen(arguments.port)?, arguments.redis_src.as_deref()),
    }
}

fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        let (cause, command) = (anet::strerror(&error), advice::aewalk("book --port 0"));
        format!("Can't listen on port {port}: {cause}. Choose another: {command}").into()
    })
}
