//! `INFO` and `TIME`.

use std::time::SystemTime;

use tests::assert_contains;

use crate::start;

fn sections(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("# ")).collect()
}

#[test]
fn sections_come_by_name_in_a_fixed_order() {
    let server = start("");
    let mut client = server.client();
    assert_eq!(sections(&client.text("INFO keyspace SERVER nonsense")), ["Server", "Keyspace"]);
    assert_eq!(client.text("INFO nonsense"), "");
    assert!(!sections(&client.text("INFO")).contains(&"Commandstats"));
    assert!(sections(&client.text("INFO all")).contains(&"Commandstats"));
    assert_eq!(client.info("process_id"), server.pid().to_string());
    assert_eq!(client.info("redis_version"), "7.0.15");
}

#[test]
fn counters_follow_the_commands_until_they_are_reset() {
    let server = start("");
    let mut client = server.client();
    client.pipeline(["SET a x EX 9999", "SET b y", "GET a", "GET c", "GET", "INCR a", "NOSUCH"]);
    let info = client.text("INFO all");
    for line in [
        "total_commands_processed:5\r",
        "keyspace_hits:1\r",
        "keyspace_misses:1\r",
        "errorstat_ERR:count=3\r",
        "db0:keys=2,expires=1,",
    ] {
        assert_contains(&info, line);
    }
    assert!(client.info("cmdstat_get").ends_with("rejected_calls=1,failed_calls=0"));
    assert!(client.info("cmdstat_incr").ends_with("rejected_calls=0,failed_calls=1"));

    client.ok("CONFIG RESETSTAT");
    assert_eq!(client.info("total_commands_processed"), "1");
    assert_eq!(client.info("total_error_replies"), "0");
}

#[test]
fn time_is_the_date() {
    let server = start("");
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let (before, reply, after) = (now(), server.client().run("TIME"), now());
    assert!(
        (before..=after).any(|second| reply.starts_with(&format!("[\"{second}\" "))),
        "{reply}"
    );
}
