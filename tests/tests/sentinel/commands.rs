//! A sentinel's command table, and its replies.

use hiredis::Reply;
use tests::Program::{self, Aewalk, Redis};
use tests::{Launch, Server, assert_contains, test_both};

use crate::group::{Vacant, launch_sentinel, master_field, watch};

test_both! { replies }

/// PORT stands for the master's.
fn replies(program: Program) {
    let master = Vacant::new();
    let sentinel = launch_sentinel(program, "").start();
    let mut client = sentinel.client();
    let text = include_str!("replies.txt").replace("PORT", &master.port.to_string());
    let lines: Vec<&str> = text.lines().filter(|line| !line.is_empty()).collect();
    for pair in lines.chunks(2) {
        assert_eq!(client.run(pair[0]), pair[1].trim_start(), "{}", pair[0]);
    }
}

#[test]
fn the_table_is_a_sentinels_own() {
    let sentinel = launch_sentinel(Aewalk, "").start();
    let names = sentinel.client().run("COMMAND LIST").replace(['"', '[', ']'], "");
    let mut names: Vec<&str> = names.split(' ').filter(|name| !name.contains('|')).collect();
    names.sort_unstable();
    let expected = "auth client command hello info ping psubscribe publish punsubscribe role \
                    sentinel shutdown subscribe unsubscribe";
    assert_eq!(names.join(" "), expected);
    assert_eq!(sentinel.client().info("redis_mode"), "sentinel");
    assert_contains(&sentinel.client().run("HELLO 3"), r#""mode": "sentinel", "modules": []"#);

    let server = Launch::new(Aewalk).start();
    assert_contains(&server.client().run("SENTINEL MASTERS"), "-ERR unknown command 'SENTINEL'");
}

/// The reply, without what depends on the moment.
fn steady(reply: Reply) -> Reply {
    let varies = |name: &Reply| {
        let name = String::from_utf8_lossy(name.text().unwrap());
        name.starts_with("last-") || name.ends_with("-time") || name == "link-pending-commands"
    };
    match reply {
        Reply::Array(items) => Reply::Array(items.into_iter().map(steady).collect()),
        Reply::Map(pairs) => Reply::Map(
            (pairs.into_iter())
                .map(|(name, value)| match &name {
                    name if varies(name) => (name.clone(), Reply::Nil),
                    // Each tries to connect now and then.
                    _ if name.text() == Some(b"flags") => {
                        let flags = String::from_utf8_lossy(value.text().unwrap());
                        (name, Reply::Bulk(flags.replace(",disconnected", "").into()))
                    }
                    _ => (name, value),
                })
                .collect(),
        ),
        other => other,
    }
}

#[test]
#[ignore = "needs redis-server"]
fn instances_are_described_as_redis_describes_them() {
    let [master, replica, peer] = [(); 3].map(|()| Vacant::new());
    let lines = format!(
        "sentinel down-after-milliseconds m 600000\nsentinel known-replica m 127.0.0.1 {}\n\
         sentinel known-sentinel m 127.0.0.1 {} {}\n",
        replica.port,
        peer.port,
        "a".repeat(40)
    );
    let sentinels = [Aewalk, Redis].map(|program| watch(program, master.port, 2, &lines));
    for command in ["MASTER m", "MASTERS", "REPLICAS m", "SENTINELS m", "DEBUG"] {
        let [here, in_redis] = sentinels.each_ref().map(|sentinel: &Server| {
            let mut client = sentinel.client();
            client.run("HELLO 3");
            tests::show(&steady(client.reply(&format!("SENTINEL {command}"))))
        });
        assert_eq!(here, in_redis, "{command}");
    }
}

#[test]
fn what_would_corrupt_a_hello_the_log_or_the_file_is_refused() {
    let (master, peer) = (Vacant::new(), Vacant::new());
    let sentinel = watch(Aewalk, master.port, 2, "");
    let (port, peer, mut client) = (master.port, peer.port, sentinel.client());
    for (command, cause) in [
        (format!("MONITOR a,b 127.0.0.1 {port} 1"), "without commas or control characters"),
        (format!(r#"MONITOR "a\nb" 127.0.0.1 {port} 1"#), "without commas or control characters"),
        (
            format!(r#"IS-MASTER-DOWN-BY-ADDR 127.0.0.1 {port} 1 "\x1b[2J""#),
            "Malformed Sentinel id",
        ),
        (r#"CONFIG SET announce-ip "a\nport 1""#.to_string(), "Invalid value"),
        ("SET m down-after-milliseconds 9223372036854775807".to_string(), "Invalid argument"),
        ("DEBUG ping-period 9223372036854775807".to_string(), "Invalid argument"),
    ] {
        assert_contains(&client.run(&format!("SENTINEL {command}")), cause);
    }
    let good = format!("127.0.0.1,{peer},abc,0,m,127.0.0.1,{port},0");
    let mut parts: Vec<&str> = good.split(',').collect();
    for index in 0..parts.len() {
        for bad in ["", r"\xff", r"a\nb", "a,b", "99999999999999999999999999999999999999999"] {
            let sound = std::mem::replace(&mut parts[index], bad);
            client.run(&format!("PUBLISH __sentinel__:hello \"{}\"", parts.join(",")));
            parts[index] = sound;
        }
    }
    assert_eq!(master_field(&sentinel, "num-other-sentinels"), "0");
    client.run(&format!("PUBLISH __sentinel__:hello {good}"));
    assert_eq!(master_field(&sentinel, "num-other-sentinels"), "1");
}

#[test]
fn the_last_epoch_does_not_overflow() {
    let master = Vacant::new();
    let sentinel = watch(Aewalk, master.port, 1, &format!("sentinel current-epoch {}", i64::MAX));
    sentinel.client().ok("SENTINEL SET m down-after-milliseconds 1");
    sentinel.wait_for_log("-failover-abort-no-good-slave");
    assert_contains(&sentinel.read("server.conf"), &format!("leader-epoch m {}\n", i64::MAX));
}
