//! Servers to watch, and sentinels that watch them in a hurry.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};

use hiredis::Reply;
use socket2::{Domain, Socket, Type};
use tests::{Launch, Program, Server, wait_until};

/// Short, so that a test takes seconds. A busy machine must not cause TILT, nor make a replica
/// seem unfit, which five ping periods of silence do.
const PERIODS: &str = "info-period 200 ping-period 600 ask-period 100 publish-period 200 \
                       tilt-trigger 600000 tilt-period 100";

/// A port at which nothing answers, and which no other program can be given meanwhile.
pub(crate) struct Vacant {
    _socket: Socket,
    pub(crate) port: u16,
}

impl Vacant {
    pub(crate) fn new() -> Self {
        Vacant::at(0)
    }

    fn at(port: u16) -> Self {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.set_reuse_address(true).unwrap();
        socket.bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, port)).into()).unwrap();
        Vacant { port: socket.local_addr().unwrap().as_socket().unwrap().port(), _socket: socket }
    }
}

/// Ends a server, and keeps its port, or the sentinels might go on to command a stranger.
#[must_use]
pub(crate) fn kill(server: &mut Server) -> Vacant {
    server.signal(libc::SIGKILL);
    server.wait();
    Vacant::at(server.port())
}

pub(crate) fn launch_sentinel(program: Program, file: impl AsRef<[u8]>) -> Launch {
    Launch::new(program).config(file).arguments("--sentinel")
}

/// A sentinel that knows the master at `port` as `m`.
pub(crate) fn watch(program: Program, port: u16, quorum: usize, more_lines: &str) -> Server {
    let file = format!("sentinel monitor m 127.0.0.1 {port} {quorum}\n{more_lines}");
    let sentinel = launch_sentinel(program, file).start();
    sentinel.client().ok(&format!("SENTINEL DEBUG {PERIODS}"));
    sentinel
}

/// The names and values of a reply that describes an instance.
pub(crate) fn fields(reply: &Reply) -> BTreeMap<String, String> {
    let Reply::Array(items) = reply else { panic!("not an array: {reply:?}") };
    let text = |item: &Reply| String::from_utf8_lossy(item.text().unwrap()).into_owned();
    items.chunks(2).map(|pair| (text(&pair[0]), text(&pair[1]))).collect()
}

/// A field of `SENTINEL MASTER m`.
pub(crate) fn master_field(sentinel: &Server, name: &str) -> String {
    fields(&sentinel.client().reply("SENTINEL MASTER m")).remove(name).expect(name)
}

/// The master's `REPLICAS` or `SENTINELS`.
pub(crate) fn listed(sentinel: &Server, kind: &str) -> Vec<BTreeMap<String, String>> {
    match sentinel.client().reply(&format!("SENTINEL {kind} m")) {
        Reply::Array(items) => items.iter().map(fields).collect(),
        other => panic!("not an array: {other:?}"),
    }
}

/// The port that a client would be sent to.
pub(crate) fn master_port(sentinel: &Server) -> u16 {
    let address = fields(&sentinel.client().reply("SENTINEL GET-MASTER-ADDR-BY-NAME m"));
    address["127.0.0.1"].parse().unwrap()
}

/// The events in its log, each with its message.
pub(crate) fn events(sentinel: &Server) -> Vec<String> {
    let log = sentinel.log();
    let messages = log.lines().filter_map(|line| line.splitn(7, ' ').nth(6));
    messages.filter(|it| it.starts_with(['+', '-'])).map(String::from).collect()
}

/// Whether the server is a replica of the one at `port`, with its link up.
pub(crate) fn follows(replica: &Server, port: u16) -> bool {
    // A sentinel closes the connections of a server that it reconfigures.
    let info = hiredis::redisConnect("127.0.0.1", replica.port())
        .and_then(|mut it| hiredis::redisCommandArgv(&mut it, &["INFO", "replication"]));
    let wanted = format!("master_port:{port}\r\nmaster_link_status:up");
    info.is_ok_and(|info| String::from_utf8_lossy(info.text().unwrap()).contains(&wanted))
}

/// A master and its replicas, all with a configuration file.
pub(crate) struct Group {
    pub(crate) master: Server,
    pub(crate) replicas: Vec<Server>,
}

impl Group {
    /// A replica for each priority. All have the key `before`.
    pub(crate) fn start(program: Program, priorities: &[u32]) -> Self {
        let start = |lines: &str| {
            Launch::new(program).config(format!("repl-diskless-sync no\n{lines}")).start()
        };
        let master = start("");
        master.client().ok("SET before 1");
        let port = master.port();
        let replica = |it| start(&format!("replicaof 127.0.0.1 {port}\nreplica-priority {it}\n"));
        let replicas: Vec<Server> = priorities.iter().map(replica).collect();
        wait_until("the replicas to sync", || replicas.iter().all(|it| follows(it, port)));
        Group { master, replicas }
    }

    /// A sentinel for each program and quorum. They all know the replicas and each other.
    pub(crate) fn watch(&self, sentinels: &[(Program, usize)]) -> Vec<Server> {
        let start = |&(program, quorum)| watch(program, self.master.port(), quorum, "");
        let sentinels: Vec<Server> = sentinels.iter().map(start).collect();
        for sentinel in &sentinels {
            wait_until("the sentinel to meet everyone", || {
                let (replicas, others) =
                    (listed(sentinel, "REPLICAS"), listed(sentinel, "SENTINELS"));
                replicas.iter().filter(|it| it["master-link-status"] == "ok").count()
                    == self.replicas.len()
                    && others.iter().filter(|it| it["flags"] == "sentinel").count()
                        == sentinels.len() - 1
            });
        }
        sentinels
    }
}

/// Shortens `down-after-milliseconds`. Before the master is gone, a busy machine could make it
/// seem to be.
pub(crate) fn lose_patience(sentinels: &[Server]) {
    for sentinel in sentinels {
        sentinel.client().ok("SENTINEL SET m down-after-milliseconds 2000");
    }
}
