//! A connection for when the commands are the point: a line in, a line out.

use std::path::Path;

use hiredis::{Context, Error, Reply, redisAppendCommandArgv, redisCommandArgv, redisGetReply};
use hiredis::{redisBufferWrite, redisConnect, redisConnectUnix, redisSetTimeout};
use trace::escape_bytes;

use crate::wait::PATIENCE;

/// The words of a line, with the quotes and escapes of redis.conf.
#[track_caller]
pub fn words(line: &str) -> Vec<Vec<u8>> {
    networking::sdssplitargs(line.as_bytes()).expect("unbalanced quotes")
}

/// A reply on one line: `+OK`, `-ERR …`, `1`, `"bulk"`, `nil`, `[array]`, `~[set]`, `{map}`.
pub fn show(reply: &Reply) -> String {
    let list = |items: &[Reply]| items.iter().map(show).collect::<Vec<_>>().join(" ");
    match reply {
        Reply::Status(text) => format!("+{}", trace::printable(text)),
        Reply::Error(text) => format!("-{}", trace::printable(text)),
        Reply::Integer(number) => number.to_string(),
        Reply::Bulk(bytes) => format!("\"{}\"", escape_bytes(bytes)),
        Reply::Nil => "nil".to_string(),
        Reply::Array(items) => format!("[{}]", list(items)),
        Reply::Set(items) => format!("~[{}]", list(items)),
        Reply::Map(pairs) => {
            let pairs = pairs.iter().map(|(key, value)| format!("{}: {}", show(key), show(value)));
            format!("{{{}}}", pairs.collect::<Vec<_>>().join(", "))
        }
        other => format!("{other:?}"),
    }
}

/// A blocking client. Commands are written as for [`words`].
pub struct Client(Context);

impl Client {
    /// Connects over TCP.
    pub fn tcp(host: &str, port: u16) -> Self {
        Client::new(redisConnect(host, port).unwrap())
    }

    /// Connects to a Unix socket.
    pub fn unix(path: &Path) -> Self {
        Client::new(redisConnectUnix(path).unwrap())
    }

    fn new(mut context: Context) -> Self {
        // macOS refuses options on a socket that the server has closed already.
        let _ = redisSetTimeout(&mut context, Some(PATIENCE));
        Client(context)
    }

    /// Runs a command.
    #[track_caller]
    pub fn reply(&mut self, command: &str) -> Reply {
        redisCommandArgv(&mut self.0, &words(command)).expect(command)
    }

    /// Runs a command, and [`show`]s its reply.
    #[track_caller]
    pub fn run(&mut self, command: &str) -> String {
        show(&self.reply(command))
    }

    /// Runs a command that must answer `OK`.
    #[track_caller]
    pub fn ok(&mut self, command: &str) {
        assert_eq!(self.run(command), "+OK", "{command}");
    }

    /// Runs a command whose reply is text.
    #[track_caller]
    pub fn text(&mut self, command: &str) -> String {
        String::from_utf8_lossy(self.reply(command).text().expect(command)).into_owned()
    }

    /// Sends all the commands in one go, and [`show`]s their replies.
    #[track_caller]
    pub fn pipeline(&mut self, commands: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
        let mut count = 0;
        for command in commands {
            redisAppendCommandArgv(&mut self.0, &words(command.as_ref()));
            count += 1;
        }
        (0..count).map(|_| self.receive()).collect()
    }

    /// Sends a command, and does not wait for its reply.
    pub fn send(&mut self, command: &str) {
        redisAppendCommandArgv(&mut self.0, &words(command));
        while !redisBufferWrite(&mut self.0).unwrap() {}
    }

    /// Waits for the next reply, and [`show`]s it.
    #[track_caller]
    pub fn receive(&mut self) -> String {
        show(&redisGetReply(&mut self.0).unwrap())
    }

    /// A field of `INFO`.
    #[track_caller]
    pub fn info(&mut self, field: &str) -> String {
        let (text, start) = (self.text("INFO everything"), format!("{field}:"));
        text.lines().find_map(|line| line.strip_prefix(&start)).expect(field).to_string()
    }

    /// Asserts that the server closes the connection, and sends nothing before that.
    #[track_caller]
    pub fn expect_close(&mut self) {
        let next = redisGetReply(&mut self.0);
        assert!(matches!(next, Err(Error::Eof | Error::Io(_))), "not closed: {next:?}");
    }
}
