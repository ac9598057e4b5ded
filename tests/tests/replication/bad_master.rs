//! A replica whose master is not what it should be. The test plays the master.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use tests::{PATIENCE, Program, Server, contents, run_all, wait_until};

use crate::{follow, start, temporary_files};

const ID: &str = "0123456789abcdef0123456789abcdef01234567";

struct Master {
    listener: TcpListener,
    link: BufReader<TcpStream>,
    /// The words after `PSYNC`.
    request: String,
}

impl Master {
    fn of(replica: &Server) -> Master {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        follow(replica, listener.local_addr().unwrap().port());
        Master::greet(listener)
    }

    /// Takes the next connection as far as `PSYNC`.
    fn greet(listener: TcpListener) -> Master {
        let link = BufReader::new(listener.accept().unwrap().0);
        link.get_ref().set_read_timeout(Some(PATIENCE)).unwrap();
        let mut master = Master { listener, link, request: String::new() };
        loop {
            match master.receive().split_once("PSYNC ") {
                Some((_, request)) => return Master { request: request.into(), ..master },
                None => master.send("+OK\r\n"),
            }
        }
    }

    fn receive(&mut self) -> String {
        let mut lines = (&mut self.link).lines().map(Result::unwrap).filter(|it| !it.is_empty());
        let count: usize = lines.next().unwrap()[1..].parse().unwrap();
        lines.take(2 * count).skip(1).step_by(2).collect::<Vec<_>>().join(" ")
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.link.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    fn expect_close(&mut self) {
        if let Err(error) = self.link.read_to_end(&mut Vec::new()) {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
    }
}

fn snapshot(commands: &[&str]) -> Vec<u8> {
    let server = start(Program::Aewalk, "");
    run_all(&server, commands.iter().chain(&["SAVE"]));
    fs::read(server.path("dump.rdb")).unwrap()
}

fn full_resync(snapshot: &[u8]) -> Vec<u8> {
    [format!("+FULLRESYNC {ID} 100\r\n\n\n${}\r\n", snapshot.len()).as_bytes(), snapshot].concat()
}

#[test]
fn whatever_goes_wrong_is_named_and_the_old_data_and_file_stay() {
    let good = snapshot(&["SET a 1", "SET b 2"]);
    let mut flipped = good.clone();
    flipped[good.len() - 10] ^= 1;
    let verdict = |rest: &str| format!("+FULLRESYNC {ID} 100\r\n{rest}").into_bytes();

    let replica = start(Program::Aewalk, "");
    run_all(&replica, ["SET old v EX 1000", "SELECT 9", "SADD old m", "SAVE"]);
    let state = || (contents(&replica), fs::read(replica.path("dump.rdb")).unwrap());
    let before = state();
    for (answer, cause) in [
        (b"-LOADING busy\x1b[2J\r\n".to_vec(), r"unable to PSYNC: -LOADING busy\x1b[2J"),
        (b"HTTP/1.1 400 Bad Request\r\n".to_vec(), "we received 'HTTP/1.1 400 Bad Request'"),
        (vec![b'x'; 5000], "we received 'xxxx"),
        (b"+FULLRESYNC short 1\r\n".to_vec(), "we received '+FULLRESYNC short 1'"),
        (format!("+FULLRESYNC {ID} {}\r\n", i64::MAX).into_bytes(), "9223372036854775807'"),
        (verdict("$-5\r\n"), "we received '$-5'"),
        (verdict("$EOF:short\r\n"), "we received '$EOF:short'"),
        (verdict("-ERR no fork\r\n"), "aborted replication with an error: ERR no fork"),
        (verdict("$0\r\n"), "synchronization DB: at offset 0"),
        (full_resync(&good[..good.len() - 12]), "The old data stays"),
        (full_resync(&flipped), "checksum"),
        (full_resync(b"REDIS0011\xff"), "RDB format version 11 is not supported"),
    ] {
        let mut master = Master::of(&replica);
        master.send(answer);
        master.expect_close();
        replica.wait_for_log(cause);
        replica.client().ok("REPLICAOF NO ONE");
        assert!(state() == before, "after {cause}");
        assert_eq!(temporary_files(&replica), [""; 0]);
    }
    assert!(!replica.log().contains('\x1b'));
}

#[test]
fn a_master_cannot_continue_what_was_never_begun() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let fresh = start(Program::Aewalk, &format!("--replicaof 127.0.0.1 {port}"));
    let mut master = Master::greet(listener);
    assert_eq!(master.request, "? -1");
    master.send("+CONTINUE\r\n");
    fresh.wait_for_log("we received '+CONTINUE'");
}

#[test]
fn the_mark_is_found_however_the_reads_fall() {
    let (file, replica) = (snapshot(&["SET k v"]), start(Program::Aewalk, ""));
    let mut master = Master::of(&replica);
    master.link.get_ref().set_nodelay(true).unwrap();
    master.send(format!("+FULLRESYNC {ID} 100\r\n$EOF:{ID}\r\n"));
    let mut client = replica.client();
    for &byte in file.iter().chain(ID.as_bytes()) {
        client.run("PING");
        master.send([byte]);
    }
    assert_eq!(master.receive(), "REPLCONF ACK 100");
    assert_eq!(fs::read(replica.path("dump.rdb")).unwrap(), file);
}

/// A replica that has been sent the commands in one write with its snapshot.
fn streaming(commands: &str) -> (Server, Master) {
    streaming_to(Program::Aewalk, commands)
}

fn streaming_to(program: Program, commands: &str) -> (Server, Master) {
    let replica = start(program, "");
    let mut master = Master::of(&replica);
    master.send([&full_resync(&snapshot(&[])), commands.as_bytes()].concat());
    (replica, master)
}

const INCR: &str = "*2\r\n$4\r\nINCR\r\n$1\r\nn\r\n";

#[test]
fn half_a_transaction_is_neither_run_nor_counted() {
    let (replica, master) = streaming(&format!("{INCR}*1\r\n$5\r\nMULTI\r\n{INCR}*2\r\n$4\r\nIN"));
    let mut client = replica.client();
    wait_until("the transaction", || client.text("CLIENT LIST TYPE master").contains("multi=1"));
    drop(master.link);
    let master = Master::greet(master.listener);
    assert_eq!(master.request, format!("{ID} {}", 100 + INCR.len() + 1));
    assert_eq!(client.text("GET n"), "1");
}

#[test]
#[ignore = "takes long"]
fn a_stream_that_cannot_be_followed_is_given_up_for_a_snapshot() {
    for (command, cause) in [
        ("*2\r\n$4\r\nXADD\r\n$1\r\ns\r\n", "the master: the command 'XADD' is not built"),
        ("*1\r\n$8\r\nSHUTDOWN\r\n", "the command 'SHUTDOWN' does not work on data"),
        ("*1\r\n$3\r\nSET\r\n", "wrong number of arguments for 'SET'"),
        ("*1\r\n:1\r\n", "Protocol error"),
        ("*2\r\n$6\r\nSELECT\r\n$2\r\n20\r\n", "it selects database '20'"),
        (
            "*1\r\n$5\r\nMULTI\r\n*2\r\n$4\r\nLPOP\r\n$1\r\nn\r\n*1\r\n$4\r\nEXEC\r\n",
            "has failed: '-WRONGTYPE",
        ),
    ] {
        let (replica, mut master) = streaming(&format!("{INCR}{command}{INCR}"));
        master.expect_close();
        replica.wait_for_log(cause);
        assert_eq!(replica.client().text("GET n"), "1");
        assert_eq!(Master::greet(master.listener).request, "? -1");
    }
}

fn an_inline_command_from_the_master_ends_the_link(program: Program) {
    let (replica, mut master) =
        streaming_to(program, &format!("\n{INCR}\r\n{INCR}INCR n\r\n{INCR}"));
    master.expect_close();
    replica.wait_for_log("inline protocol");
    assert_eq!(replica.client().text("GET n"), "2");
    assert_eq!(Master::greet(master.listener).request, "? -1");
}

tests::test_both! {
    an_inline_command_from_the_master_ends_the_link
}

#[test]
fn a_shutdown_during_a_transfer_leaves_no_file() {
    let mut replica = start(Program::Aewalk, "");
    let mut master = Master::of(&replica);
    master.send(format!("+FULLRESYNC {ID} 100\r\n$1000\r\nREDIS"));
    wait_until("the start", || replica.client().info("master_sync_in_progress") == "1");
    assert_eq!(temporary_files(&replica).len(), 1);
    replica.signal(libc::SIGTERM);
    assert!(replica.wait().success());
    assert_eq!(temporary_files(&replica), [""; 0]);
}

#[test]
#[ignore = "takes long"]
fn a_link_that_keeps_breaking_is_not_tried_again_without_pause() {
    let (replica, mut master) = streaming(INCR);
    wait_until("the stream", || replica.client().run("EXISTS n") == "1");
    let start = Instant::now();
    for _ in 0..6 {
        drop(master.link);
        master = Master::greet(master.listener);
        master.send("+CONTINUE\r\n");
    }
    // A second has one try at once, and one by the cron. A slow machine only makes it longer.
    assert!(start.elapsed() > Duration::from_millis(900));
}

#[test]
fn a_transfer_starts_again_if_the_folder_changes() {
    let replica = start(Program::Aewalk, "--enable-protected-configs yes");
    let (mut master, folder) = (Master::of(&replica), tempfile::tempdir().unwrap());
    master.send(format!("+FULLRESYNC {ID} 100\r\n$1000\r\nREDIS"));
    wait_until("the start", || replica.client().info("master_sync_in_progress") == "1");
    replica.client().ok(&format!("CONFIG SET dir {:?}", folder.path()));
    master.expect_close();
    assert_eq!(temporary_files(&replica), [""; 0]);

    let mut master = Master::greet(master.listener);
    master.send(full_resync(&snapshot(&["SET k v"])));
    wait_until("the load", || replica.client().info("master_link_status") == "up");
    assert!(folder.path().join("dump.rdb").exists());
}
