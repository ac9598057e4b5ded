//! `CLIENT`, with more than one connection.

use crate::{field, start};

#[test]
fn the_list_describes_each_client_oldest_first() {
    let server = start("");
    let (mut first, mut second) = (server.client(), server.client());
    first.ok("CLIENT SETNAME first");
    first.ok("SELECT 2");
    assert_eq!(second.run("CLIENT ID"), "2");

    let list = second.text("CLIENT LIST");
    let describe = |line| ["id", "name", "db", "cmd", "flags"].map(|name| field(line, name));
    let described: Vec<_> = list.lines().map(describe).collect();
    assert_eq!(described, [["1", "first", "2", "select", "N"], ["2", "", "0", "client|list", "N"]]);
    assert_eq!(field(&list, "laddr"), format!("127.0.0.1:{}", server.port()));

    assert_eq!(field(&second.text("CLIENT LIST ID 99 2"), "id"), "2");
    assert_eq!(second.text("CLIENT LIST TYPE normal").lines().count(), 2);
}

#[test]
fn kill_closes_the_clients_that_pass_every_filter() {
    let server = start("");
    let mut killer = server.client();
    for (filter, name, reply) in [("", "addr", "+OK"), ("ADDR", "addr", "1"), ("ID", "id", "1")] {
        let mut victim = server.client();
        let value = field(&victim.text("CLIENT INFO"), name).to_string();
        assert_eq!(killer.run(&format!("CLIENT KILL TYPE pubsub {name} {value}")), "0");
        assert_eq!(killer.run(&format!("CLIENT KILL {filter} {value}")), reply);
        victim.expect_close();
    }

    let mut victims = [(); 3].map(|()| server.client());
    victims.iter_mut().for_each(|victim| victim.ok("SELECT 0"));
    let filters = format!("LADDR 127.0.0.1:{} USER default", server.port());
    assert_eq!(killer.run(&format!("CLIENT KILL {filters}")), "3");
    victims.iter_mut().for_each(|victim| victim.expect_close());
}

#[test]
fn a_client_that_kills_itself_gets_the_reply_first() {
    let server = start("");
    let mut raw = server.raw();
    raw.send("CLIENT KILL ID 1\r\nCLIENT KILL ID 1 SKIPME no\r\nPING\r\n");
    raw.expect_last(":0\r\n:1\r\n");
}
