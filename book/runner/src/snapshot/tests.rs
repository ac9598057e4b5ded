//! The report, on servers that break in each way. The worker is this test program, started again.

use std::path::Path;
use std::time::Duration;
use std::{env, fs, hint, process, thread};

use tempfile::TempDir;

use super::*;

/// The arguments that make this program run only [`a_worker_does_what_its_scenarios_name_says`].
pub(super) const WORKER: [&str; 3] =
    ["--exact", "snapshot::tests::a_worker_does_what_its_scenarios_name_says", "--nocapture"];

const PING: &str = "alice: connect\nalice: command PING\nalice: expect \"+PONG\\r\\n\"";

/// As a worker, it breaks at the call of `pingCommand`. As a test, it checks one that doesn't.
#[test]
fn a_worker_does_what_its_scenarios_name_says() {
    if let Some(folder) = env::var_os(worker::FOLDER) {
        worker::work(folder.into(), &[], |name| match name.split('-').next() {
            _ if !crate::play::has_just_called("pingCommand") => {}
            Some("panics") => panic!("on\npurpose"),
            Some("aborts") => process::abort(),
            Some("exits") => process::exit(0),
            Some("overflows") => drop(hint::black_box(recurse(1))),
            Some("computes") => loop {
                hint::spin_loop();
            },
            Some("sleeps") => thread::sleep(Duration::from_secs(60)),
            Some("grows") => loop {
                hint::black_box(vec![1u8; 1 << 20].leak());
            },
            _ => {}
        });
    }
    assert_eq!(
        Recorded::new(PING).check(&["works"], PING, Limits::SMALL),
        "Snapshots: 1 passed.\n"
    );
}

fn recurse(depth: u64) -> u64 {
    if depth == 0 { 0 } else { hint::black_box(recurse(depth + 1)) + 1 }
}

/// A folder with one snapshot, which serves for every name.
struct Recorded(TempDir);

impl Recorded {
    fn new(script: &str) -> Self {
        let recorded = Recorded(tempfile::tempdir().unwrap());
        let settings = Settings { update: Update::Missing, ..Settings::default() };
        assert!(check(vec![recorded.snapshot("works", script)], &settings).unwrap().passed());
        recorded
    }

    fn snapshot(&self, name: &str, script: &str) -> Snapshot {
        Snapshot::new(Scenario::parse(name, script.as_bytes()).unwrap(), self.0.path().join("snap"))
    }

    fn check(&self, names: &[&str], script: &str, limits: Limits) -> String {
        let snapshots = names.iter().map(|name| self.snapshot(name, script)).collect();
        let settings = Settings { hide_sources: true, ..Settings::default() };
        check_within(snapshots, &settings, limits).unwrap().to_string()
    }
}

fn assert_dies(name: &str, limits: Limits, cause: &str) {
    let report = Recorded::new(PING).check(&[name], PING, limits);
    let place = "pingCommand(alice)\n-               addReply(alice";
    for expected in [cause, place, "── iteration 2", "It was inside pingCommand"] {
        assert!(report.contains(expected), "{expected} is not in\n{report}");
    }
}

#[test]
fn a_server_that_dies_is_shown_up_to_its_last_event() {
    assert_dies("panics", Limits::SMALL, "panicked: on\\npurpose");
    assert_dies("aborts", Limits::SMALL, "aborted");
    assert_dies("exits", Limits::SMALL, "exited with status 0");
    assert_dies("overflows", Limits::SMALL, "overflowed its stack");
    assert_dies("grows", Limits { megabytes: 64, ..Limits::SMALL }, "memory grew past 64 MB");
}

#[test]
#[ignore = "takes long"]
fn a_handler_that_never_returns_is_stopped() {
    let (computing, waiting) = (Duration::from_millis(500), Duration::from_secs(2));
    assert_dies("computes", Limits { computing, ..Limits::SMALL }, "computed for 500ms");
    assert_dies("sleeps", Limits { waiting, ..Limits::SMALL }, "waited for 2s");
}

#[test]
fn after_two_that_are_stuck_the_rest_are_left() {
    let report = Recorded::new(PING).check(
        &["a", "b", "c", "d"],
        PING,
        Limits { events: 70, ..Limits::SMALL },
    );
    assert!(report.contains("still going after 70 events"), "{report}");
    let end = "Also failed: b\n\nSnapshots: 0 passed, 2 failed, 2 not checked, as that would take too long.\n";
    assert!(report.ends_with(end), "{report}");
}

#[test]
fn a_failed_expect_comes_with_the_departure_that_led_to_it() {
    let script = PING.replace("alice: command", "alice: stall 0\nalice: command");
    let expected = "\
FAILED stalled

The trace (+) first departs from the snapshot (-) here:
";
    let report = Recorded::new(PING).check(&["stalled"], &script, Limits::SMALL);
    assert!(report.starts_with(expected), "{report}");
    let added = "  · sleep for up to 1 ms\n+ » alice stops reading, with room for 0 more bytes [scripted]\n  » alice sends";
    assert!(
        report.contains(added) && report.contains("stalled:4: alice has received nothing"),
        "{report}"
    );
}

#[test]
fn a_failure_in_the_set_up_shows_how_the_trace_ends() {
    let script = format!("{PING}\nbegin\nalice: close");
    let report =
        Recorded::new(&script).check(&["early"], &script.replace("+PONG", "+PANG"), Limits::SMALL);
    assert!(report.contains("in the set-up") && report.contains("  » alice receives"), "{report}");
    assert!(!report.contains("\n- "), "{report}");
}

#[test]
fn a_diff_is_short_and_says_where_in_the_iteration_it_is() {
    let trace = |middle: &[&str], end: usize| {
        let start = ["── iteration 7", "» a sends", "  handler()", "    early()", "    late()"];
        let lines = start.iter().chain(&["      · step"; 20]).chain(middle).chain(&["  last()"]);
        lines.chain(vec![&"» more"; end]).map(ToString::to_string).collect::<Vec<_>>()
    };
    let actual: Vec<_> =
        trace(&["      b()", "      a()"], 900).into_iter().map(excerpt::Line::plain).collect();
    let diff = excerpt::departure(&trace(&["      a()", "      b()"], 50), &actual).unwrap();
    let shown = diff.iter().map(|(mark, line)| format!("{mark:?} {}", line.text.trim()));
    let expected =
        "Same ── iteration 7|Same » a sends|Same handler()|Same early()|Same late()|Same ⋮|"
            .to_string()
            + &"Same · step|".repeat(6)
            + "Removed a()|Same b()|Added a()|Same last()|Same » more|Same ⋮ more differences follow";
    assert_eq!(shown.collect::<Vec<_>>().join("|"), expected);
}

#[test]
fn a_missing_line_is_given_the_source_that_its_event_has() {
    for name in ["ping", "cron", "slow-reader", "blpop", "timer-nomore"] {
        let run =
            crate::run(&Scenario::find(Path::new(name)).unwrap(), &Default::default()).portable();
        let lines = excerpt::Line::all(
            &run.text(Style::default()),
            &run.text(Style::default().sources(true)),
        );
        let text: Vec<String> = lines.iter().map(|line| line.text.clone()).collect();
        let mut unknown = 0;
        for (index, line) in lines.iter().enumerate() {
            match points::find(&text, index) {
                // The runner's own points are not in the list.
                _ if line.source.as_ref().is_some_and(|it| it.starts_with("book/")) => {}
                None => unknown += usize::from(line.source.is_some()),
                found => assert_eq!(found, line.source, "{name}: {}", line.text),
            }
        }
        assert!(unknown * 10 < lines.len(), "{name}: {unknown} of {} are unknown", lines.len());
    }
}

#[test]
fn a_handler_that_traces_for_ever_is_stopped() {
    let script = format!("{PING}\nalice: send \"PING\\n\"*1000");
    let report = Recorded::new(PING).check(
        &["long"],
        &script,
        Limits { events_awake: 2000, ..Limits::SMALL },
    );
    let cause = "not come back to the poll after 2000 events.\nIt was inside processInputBuffer";
    assert!(report.contains(cause), "{report}");
}

#[test]
fn a_trace_on_which_the_pollers_disagree_is_not_accepted() {
    let recorded = Recorded::new(PING);
    let snapshot = recorded.snapshot("fickle", PING);
    let before = fs::read(&snapshot.path).unwrap();
    let trace = |poller, text| worker::Trace {
        poller,
        lines: vec![excerpt::Line::plain(text)],
        ..Default::default()
    };
    let answer = worker::Answer::Played(trace(0, "one()"), Some(Box::new(trace(2, "other()"))));
    let outcome = child::Outcome { answer, progress: Default::default() };
    let Verdict::Failed(failure) = judge::judge(&snapshot, outcome, Update::All) else {
        panic!("it passed")
    };
    let mut report = Report::new(1, &Settings::default());
    report.add_first_failure(&snapshot, *failure);
    let expected = "select (+) departs from epoll (-) here:\n\n- one()\n+ other()\n";
    assert!(report.to_string().contains(expected), "{report}");
    assert_eq!(fs::read(&snapshot.path).unwrap(), before);
}

#[test]
fn a_snapshot_survives_other_line_ends() {
    let recorded = Recorded::new(PING);
    let path = recorded.0.path().join("snap");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace('\n', "\r\n")).unwrap();
    assert_eq!(recorded.check(&["works"], PING, Limits::SMALL), "Snapshots: 1 passed.\n");
}
