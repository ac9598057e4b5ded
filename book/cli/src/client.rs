//! `aewalk cli`: sends commands, and prints the replies as redis-cli does.

use std::ffi::OsString;
use std::io::{self, BufRead, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;

use clap::ArgAction;
use hiredis::{Context, Reply, redisCommandArgv, redisConnect, redisGetReply};
use networking::sdssplitargs;
use trace::{escape_bytes, printable};

use crate::{Result, advice};

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub(crate) struct Arguments {
    /// The server's name or address
    #[arg(short, long, default_value = "127.0.0.1")]
    host: String,
    /// The server's port
    #[arg(short, long, default_value_t = 6379)]
    port: u16,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
    /// One command to run. Without it, commands are read a line at a time
    #[arg(trailing_var_arg = true)]
    command: Vec<OsString>,
}

pub(crate) fn main(arguments: &Arguments) -> Result {
    let address = anet::anetFormatAddr(&printable(&arguments.host), arguments.port);
    let mut context = redisConnect(&arguments.host, arguments.port).map_err(|error| {
        let advice = advice::server(&format!("--port {}", arguments.port));
        format!("Could not connect to {address}: {error}\nTo start a server: {advice}")
    })?;
    if arguments.command.is_empty() {
        return converse(&mut context, &address);
    }
    let argv: Vec<Vec<u8>> =
        arguments.command.iter().map(|word| word.as_bytes().to_vec()).collect();
    match send(&mut context, &argv)? {
        Some(error @ Reply::Error(_)) => Err(format(&error).into()),
        Some(reply) => print_replies(&mut context, &reply, &argv),
        None => Ok(()),
    }
}

fn converse(context: &mut Context, address: &str) -> Result {
    let prompt = || -> Result {
        if io::stdin().is_terminal() {
            write!(io::stdout(), "{address}> ")?;
            io::stdout().flush()?;
        }
        Ok(())
    };
    prompt()?;
    for line in io::stdin().lock().split(b'\n') {
        match sdssplitargs(&line?).as_deref() {
            None => writeln!(io::stderr(), "Invalid argument(s): a quote is not closed")?,
            Some([]) => {}
            Some(argv) if is_one_of(argv, &["quit", "exit"]) => break,
            Some(argv) => match send(context, argv)? {
                Some(reply) => print_replies(context, &reply, argv)?,
                None => break,
            },
        }
        prompt()?;
    }
    Ok(())
}

/// A successful `SHUTDOWN` has no reply.
fn send(context: &mut Context, argv: &[Vec<u8>]) -> Result<Option<Reply>> {
    match redisCommandArgv(context, argv) {
        Err(hiredis::Error::Eof) if is_one_of(argv, &["shutdown"]) => Ok(None),
        reply => Ok(Some(reply?)),
    }
}

fn is_one_of(argv: &[Vec<u8>], commands: &[&str]) -> bool {
    let starts = |command: &&str| {
        let words: Vec<&str> = command.split(' ').collect();
        argv.len() >= words.len()
            && words
                .iter()
                .zip(argv)
                .all(|(word, given)| given.eq_ignore_ascii_case(word.as_bytes()))
    };
    commands.iter().any(starts)
}

/// After some commands the server goes on talking, and only Ctrl-C or a closed connection ends it.
fn print_replies(context: &mut Context, first: &Reply, argv: &[Vec<u8>]) -> Result {
    print(first, argv)?;
    if matches!(first, Reply::Error(_))
        || *first == Reply::Status(b"QUEUED".to_vec())
        || !is_one_of(argv, &["subscribe", "psubscribe", "ssubscribe", "monitor"])
    {
        return Ok(());
    }
    loop {
        print(&redisGetReply(context)?, argv)?;
    }
}

fn print(reply: &Reply, argv: &[Vec<u8>]) -> Result {
    const TEXT_COMMANDS: [&str; 4] = ["info", "client list", "client info", "latency graph"];
    let text = match reply {
        // RESP2 has no way to say that a string is meant to be read as it is.
        Reply::Bulk(text) if is_one_of(argv, &TEXT_COMMANDS) => plain(text),
        reply => format(reply),
    };
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn plain(text: &[u8]) -> String {
    let lines = text.trim_ascii_end().split(|&byte| byte == b'\n');
    lines.map(|line| printable(line.trim_ascii_end())).collect::<Vec<_>>().join("\n")
}

pub(crate) fn format(reply: &Reply) -> String {
    match reply {
        Reply::Status(text) => printable(text),
        Reply::Error(text) => format!("(error) {}", printable(text)),
        Reply::Integer(number) => format!("(integer) {number}"),
        Reply::Bulk(bytes) => format!("\"{}\"", escape_bytes(bytes)),
        Reply::Nil => "(nil)".to_string(),
        Reply::Double(number) => format!("(double) {number}"),
        Reply::Bool(truth) => format!("({truth})"),
        Reply::BigNumber(digits) => format!("(big number) {}", printable(digits)),
        Reply::Verbatim { text, .. } => plain(text),
        Reply::Array(items) | Reply::Push(items) => {
            numbered(items.iter().map(format), ')', "array")
        }
        Reply::Set(items) => numbered(items.iter().map(format), '~', "set"),
        Reply::Map(pairs) => {
            let pair = |(key, value): &(Reply, Reply)| {
                hang(&format!("{} => ", format(key)), &format(value))
            };
            numbered(pairs.iter().map(pair), '#', "hash")
        }
        other => printable(format!("{other:?}")),
    }
}

fn numbered(items: impl ExactSizeIterator<Item = String>, mark: char, kind: &str) -> String {
    if items.len() == 0 {
        return format!("(empty {kind})");
    }
    let width = items.len().to_string().len();
    let lines =
        items.zip(1..).map(|(item, number)| hang(&format!("{number:width$}{mark} "), &item));
    lines.collect::<Vec<_>>().join("\n")
}

/// `text` after `label`, with its later lines lined up under its first.
fn hang(label: &str, text: &str) -> String {
    let indent = format!("\n{:1$}", "", label.len().min(40));
    label.to_string() + &text.replace('\n', &indent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_replies_line_up_and_cannot_reach_the_terminal() {
        let inner = Reply::Array(vec![Reply::Bulk(b"\x1b[2J".to_vec()), Reply::Nil]);
        let reply = Reply::Array(vec![Reply::Status(b"\x07".to_vec()), inner, Reply::Set(vec![])]);
        assert_eq!(format(&reply), "1) \\x07\n2) 1) \"\\x1b[2J\"\n   2) (nil)\n3) (empty set)");
    }
}
