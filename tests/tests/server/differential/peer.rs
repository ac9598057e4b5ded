//! A connection that keeps the bytes of each reply.

use hiredis::{Reply, redisFormatCommandArgv};
use hiredis::{redisReaderCreate, redisReaderFeed, redisReaderGetReply};
use tests::{Raw, Server, words};

pub(super) struct Peer(pub(super) Raw);

pub(super) struct Answer {
    pub(super) bytes: Vec<u8>,
    /// `None` if the server closed the connection instead.
    pub(super) reply: Option<Reply>,
}

impl Peer {
    /// A connection with this `CLIENT ID`. Redis uses up the first few for itself.
    pub(super) fn with_id(server: &Server, id: i64) -> Self {
        loop {
            let mut peer = Peer(server.raw());
            match peer.ask(&words("CLIENT ID")).reply {
                Some(Reply::Integer(given)) if given == id => return peer,
                Some(Reply::Integer(given)) if given < id => peer.0.send("QUIT\r\n"),
                other => panic!("CLIENT ID gave {other:?}"),
            }
            peer.0.expect_last("+OK\r\n");
        }
    }

    pub(super) fn ask(&mut self, argv: &[Vec<u8>]) -> Answer {
        self.0.send(redisFormatCommandArgv(argv));
        let (mut reader, mut bytes) = (redisReaderCreate(), Vec::new());
        loop {
            let more = self.0.receive_some(usize::MAX);
            redisReaderFeed(&mut reader, &more);
            bytes.extend(&more);
            let reply = redisReaderGetReply(&mut reader).unwrap();
            if reply.is_some() || more.is_empty() {
                return Answer { bytes, reply };
            }
        }
    }
}
