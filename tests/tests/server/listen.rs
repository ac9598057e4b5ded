//! Where the server listens, and whom it lets in.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;

use tests::{Client, assert_contains};

use crate::{aewalk, field, refusal, start};

#[test]
fn only_loopback_is_bound_by_default() {
    assert_eq!(start("").client().run("CONFIG GET bind"), r#"["bind" "127.0.0.1 -::1"]"#);
}

#[test]
#[ignore = "needs IPv6 loopback"]
fn ipv6_loopback_counts_as_local() {
    let server = start("");
    let info = Client::tcp("::1", server.port()).text("CLIENT INFO");
    assert_eq!(field(&info, "laddr"), format!("[::1]:{}", server.port()));
}

#[test]
fn a_port_that_is_taken_stops_the_start() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let log = refusal(aewalk().arguments(&format!("--port {port}")));
    assert_contains(&log, &format!("Failed listening on port {port} (TCP), aborting."));
}

#[test]
fn a_server_with_nowhere_to_listen_stops() {
    assert_contains(&refusal(aewalk().arguments("--port 0")), "not listen anywhere");
}

#[test]
fn a_unix_socket_gets_its_permissions_and_replaces_a_stale_one() {
    let launch = aewalk().arguments("--port 0 --unixsocket s.sock --unixsocketperm 640");
    drop(UnixListener::bind(launch.path("s.sock")).unwrap());
    let server = launch.start();
    assert_eq!(fs::metadata(server.path("s.sock")).unwrap().permissions().mode() & 0o777, 0o640);
    let info = Client::unix(&server.path("s.sock")).text("CLIENT INFO");
    assert_eq!((field(&info, "addr"), field(&info, "flags")), ("s.sock:0", "U"));
}

#[test]
fn a_regular_file_at_the_path_of_the_socket_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes");
    fs::write(&path, "precious").unwrap();
    let log = refusal(aewalk().arguments(&format!("--unixsocket {path:?}")));
    assert_contains(&log, "Failed opening Unix socket");
    assert_eq!(fs::read_to_string(path).unwrap(), "precious");
}

/// Only Linux has all of 127.0.0.0/8 on its loopback interface.
#[cfg(target_os = "linux")]
mod other_loopback_addresses {
    use std::net::SocketAddr;

    use tests::{Raw, Server};

    use super::*;

    fn stranger(server: &Server) -> Raw {
        let source = SocketAddr::from(([127, 0, 0, 2], 0));
        Raw::connect_with(server.port(), |socket| socket.bind(&source.into()).unwrap())
    }

    #[test]
    fn every_bound_address_leads_to_the_same_server() {
        let server = start("--bind 127.0.0.1 127.0.0.3 --protected-mode no");
        server.client().ok("SET k v");
        assert_eq!(Client::tcp("127.0.0.3", server.port()).run("GET k"), "\"v\"");
    }

    #[test]
    fn protected_mode_turns_strangers_away_until_there_is_a_password() {
        let server = start("");
        let denial = String::from_utf8(stranger(&server).receive_all()).unwrap();
        assert!(denial.starts_with("-DENIED Redis is running in protected mode"), "{denial}");

        for (setting, reply) in [("protected-mode no", "+PONG"), ("requirepass x", "-NOAUTH")] {
            let server = start(&format!("--{setting}"));
            let mut raw = stranger(&server);
            raw.send("PING\r\n");
            raw.expect(reply);
        }
    }

    #[test]
    fn debug_may_be_allowed_to_local_clients_only() {
        let server = start("--protected-mode no --enable-debug-command local");
        server.client().ok("DEBUG SLEEP 0");
        let mut raw = stranger(&server);
        raw.send("DEBUG SLEEP 0\r\n");
        raw.expect("-ERR DEBUG command not allowed.");
    }
}
