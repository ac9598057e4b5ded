//! What the comparison reports, and what it lets pass, on logs that are made up.

use std::path::Path;

use trace::Kind;

use super::*;
use crate::compare::comparison::align;
use crate::{Options, Scenario};

const REQUEST: &str = "readQueryFromClient processCommand call pingCommand addReply";
const SLEEP: &str = "beforeSleep epoll_wait";

/// The rows that differ, as `ours ≠ theirs`.
fn differences(ours: &str, theirs: &str) -> Vec<String> {
    let (ours, theirs) = (ours.split(' ').collect(), theirs.split(' ').collect());
    let visible = watched().into_iter().filter(|name| *name != "connClose").collect();
    let lists = Logs { ours, theirs, visible }.reduce().unwrap();
    let rows =
        align(&lists.ours, &lists.theirs).into_iter().filter(|[ours, theirs]| ours != theirs);
    rows.map(|[ours, theirs]| format!("{ours} ≠ {theirs}").trim().to_string()).collect()
}

#[test]
fn a_missing_or_extra_call_is_one_row() {
    let without = REQUEST.replace(" call", "");
    assert_eq!(differences(&without, REQUEST), ["≠ call()"]);
    assert_eq!(differences(REQUEST, &without), ["call() ≠"]);
    assert_eq!(differences(&REQUEST.replace(" addReply", ""), REQUEST), ["≠ addReply…()"]);
}

#[test]
fn a_wrong_order_or_another_function_is_reported() {
    let swapped = REQUEST.replace("processCommand call", "call processCommand");
    assert_eq!(differences(&swapped, REQUEST).len(), 2);
    let other = REQUEST.replace("ping", "echo");
    assert_eq!(differences(&other, REQUEST), ["echoCommand() ≠ pingCommand()"]);
}

#[test]
fn a_quiet_function_must_be_where_redis_has_it() {
    let theirs = "beforeSleep flushAppendOnlyFile writeToClient epoll_wait";
    assert_eq!(differences(theirs, theirs), [""; 0]);
    assert_eq!(differences("beforeSleep writeToClient epoll_wait", theirs), [""; 0]);
    assert_ne!(
        differences("beforeSleep writeToClient flushAppendOnlyFile epoll_wait", theirs),
        [""; 0]
    );
}

#[test]
fn timing_makes_no_difference() {
    let part = format!("readQueryFromClient processInputBuffer {SLEEP}");
    let ours = format!("{part} {REQUEST} slowlogPushEntryIfNeeded connClose {SLEEP}");
    let theirs = format!("{SLEEP} {part} {SLEEP} {part} {REQUEST} serverCron clientsCron {SLEEP}");
    assert_eq!(differences(&ours, &theirs), [""; 0]);
}

#[test]
fn a_whole_request_is_never_taken_for_a_repeat() {
    let once = format!("{REQUEST} {SLEEP}");
    assert_eq!(differences(&once, &format!("{once} {once}")).len(), 7);
}

#[test]
fn a_known_difference_passes_only_in_its_place() {
    assert_eq!(differences("shutdownCommand", "shutdownCommand blockClient"), [""; 0]);
    assert_eq!(differences("blpopCommand", "blpopCommand blockClient"), ["≠ blockClient()"]);
}

#[test]
fn a_server_that_hides_its_functions_is_not_said_to_agree() {
    let logs = Logs { ours: vec![POLL, "beforeSleep"], theirs: vec![POLL], visible: [POLL].into() };
    assert!(logs.reduce().is_err_and(|error| error.contains("cannot find beforeSleep")));
}

#[test]
fn the_build_script_finds_the_traced_functions() {
    for name in ["ping", "blpop", "multi", "publish", "aof-always", "cron"] {
        let scenario = Scenario::find(Path::new(name)).unwrap();
        let select = Options { poller: "select".parse().ok(), ..Options::default() };
        for event in crate::run(&scenario, &select).events {
            if let Kind::Call { function, .. } = event.kind {
                assert!(TRACED.contains(&function), "{function}");
            }
        }
    }
    let differences = DIFFERENCES.iter().flat_map(|known| [known.after, known.call]);
    for name in [&INLINED[..], &TIMED, &QUIET].concat().into_iter().chain(differences) {
        assert!(TRACED.contains(&name), "{name} is tolerated, but not traced");
    }
}
