//! `aewalk debug --live`.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use crate::{Debugger, PATIENCE, assert_shows};

under_both!(a_real_client_is_served, a_server_that_cannot_start_says_why);

fn session(debugger: Debugger, server_arguments: &str, commands: &[&str]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let mut aewalk = debugger.debug(&format!("--live -- {server_arguments}"));
    aewalk.current_dir(folder.path());
    debugger.session_of(aewalk, commands)
}

fn ping(port: u16) -> String {
    let start = Instant::now();
    let mut socket = loop {
        match TcpStream::connect((Ipv4Addr::LOCALHOST, port)) {
            Ok(socket) => break socket,
            Err(error) => assert!(start.elapsed() < PATIENCE, "{error}"),
        }
        thread::sleep(Duration::from_millis(20));
    };
    socket.write_all(b"PING\r\n").unwrap();
    let mut reply = [0; 7];
    socket.read_exact(&mut reply).unwrap();
    String::from_utf8_lossy(&reply).into()
}

fn a_real_client_is_served(debugger: Debugger) {
    let port = launch::free_port().unwrap();
    let client = thread::spawn(move || ping(port));
    let commands = ["loop", "ab writeToClient", "continue", "client", "finish", "traced", "twin"];
    let outputs = session(debugger, &format!("--port {port}"), &commands);

    let advice = format!("In another terminal, try: redis-cli -p {port} ping");
    assert_shows(&outputs[0], &[&advice, "…readQueryFromClient… at …"]);
    assert_shows(&outputs[1], &["fired fd … client 1 AE_READABLE"]);
    assert_shows(&outputs[4], &[r#"unsent "+PONG\r\n""#]);
    assert_shows(&outputs[6], &["pingCommand(client 1)", r#"write(fd …, "+PONG\r\n") = 7"#]);
    assert_shows(&outputs[7], &["handleClientsWithPendingWrites, networking.c:…"]);
    assert_eq!(client.join().unwrap(), "+PONG\r\n");
}

fn a_server_that_cannot_start_says_why(debugger: Debugger) {
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port();
    for (arguments, cause) in
        [(format!("--port {port}"), "…Address already in use…"), ("--prot 1".to_string(), "…prot…")]
    {
        let output = &session(debugger, &arguments, &[])[0];
        // lldb passes on the server's output from another thread, so the order varies.
        assert_shows(output, &[cause]);
        assert_shows(output, &["The server has ended, …"]);
    }
}
