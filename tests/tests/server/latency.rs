//! The causes that the latency monitor knows, and the loop's figures in `INFO`.

use tests::{Launch, Program, wait_until};

use crate::start;

#[test]
#[ignore = "takes long"]
fn deleting_a_big_value_is_recorded_under_its_cause() {
    check_causes(Program::Aewalk);
}

#[test]
#[ignore = "needs redis-server"]
fn redis_names_the_same_causes() {
    check_causes(Program::Redis);
}

/// No processor frees 200,000 allocations in a millisecond.
fn check_causes(program: Program) {
    let server = Launch::new(program).arguments("--latency-monitor-threshold 1 --hz 500").start();
    let mut client = server.client();
    let members: String = (0..200_000).map(|it| format!(" {it:040}")).collect();
    for (command, events) in [
        ("PEXPIRE k 1", ["expire-del", "expire-cycle"]),
        ("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1", ["eviction-del", "eviction-cycle"]),
    ] {
        client.run(&format!("SADD k{members}"));
        assert_ne!(client.run("LATENCY HISTORY fast-command"), "[]");
        assert_eq!(client.run(&format!("LATENCY HISTORY {}", events[0])), "[]");
        client.run(command);
        wait_until("the key to go", || client.run("DBSIZE") == "0");
        let latest = client.run("LATENCY LATEST");
        assert!(events.iter().all(|event| latest.contains(event)), "{latest}");
    }
}

#[test]
fn the_loops_figures_count_iterations_and_what_took_their_time() {
    let server = start("--enable-debug-command yes");
    let mut client = server.client();
    server.raw().send("MULTI\r\nDEBUG SLEEP 0.02\r\nPING\r\nEXEC\r\n");
    let mut figure = |name: &str| -> u64 {
        let text = client.text("INFO stats debug");
        text.lines().find_map(|it| it.strip_prefix(name)?.strip_prefix(':')?.parse().ok()).unwrap()
    };
    wait_until("the long iteration", || figure("eventloop_duration_max") >= 20_000);
    let commands = figure("eventloop_duration_cmd_sum");
    assert!((20_000..=figure("eventloop_duration_sum")).contains(&commands));
    assert!(figure("eventloop_cmd_per_cycle_max") >= 4);
    assert!(figure("eventloop_cycles") < figure("eventloop_cycles"));
    assert!(!client.text("INFO everything").contains("# Debug"));
}

/// Times are not checked, and a thousand keys stand in for each million.
#[cfg(feature = "lua")]
#[test]
fn the_commands_of_the_chapter_on_stalls_all_work() {
    let server = start("--latency-monitor-threshold 5");
    let mut client = server.client();
    let chapter = include_str!("../../../book/en/latency.md").replace("1000000", "1000");
    let commands: Vec<_> = chapter.lines().filter_map(|line| line.strip_prefix("> ")).collect();
    assert!(commands.len() > 30);
    for command in commands {
        let reply = client.run(command);
        assert!(!reply.starts_with('-') || reply.contains("No samples"), "{command}: {reply}");
    }
}
