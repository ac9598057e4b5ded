//! The scripts that a sentinel runs.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;
use tests::Program::{self, Aewalk};
use tests::{assert_contains, test_both, wait_until};

use crate::group::{Vacant, watch};

test_both! {
    a_warning_runs_the_notification_script_with_its_kind_and_message
    a_move_of_the_master_runs_the_reconfiguration_script
    a_script_that_exits_with_1_is_tried_ten_times
}

/// A script that notes its arguments, a line per run, and then goes on with `ending`.
struct Script(TempDir);

impl Script {
    fn new(ending: &str) -> Self {
        let script = Script(tempfile::tempdir().unwrap());
        let text = format!("#!/bin/sh\nIFS='|'\nprintf '%s\\n' \"$*\" >>\"$0.runs\"\n{ending}\n");
        // Written by another process: a fork in another test could keep the file open, and busy.
        let write = "printf %s \"$1\" >\"$0\" && chmod +x \"$0\"";
        let status = Command::new("sh").args(["-c", write]).arg(script.path()).arg(text).status();
        assert!(status.unwrap().success());
        script
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("my script")
    }

    fn line(&self, option: &str) -> String {
        format!("sentinel {option} m \"{}\"\n", self.path().display())
    }

    fn runs(&self) -> Vec<String> {
        let runs = fs::read_to_string(self.path().with_extension("runs")).unwrap_or_default();
        runs.lines().map(String::from).collect()
    }

    #[track_caller]
    fn wait_for_run(&self, arguments: &str) {
        wait_until(arguments, || self.runs().iter().any(|run| run == arguments));
    }
}

fn a_warning_runs_the_notification_script_with_its_kind_and_message(program: Program) {
    let (script, master) = (Script::new(""), Vacant::new());
    let sentinel = watch(program, master.port, 2, &script.line("notification-script"));
    sentinel.client().ok("SENTINEL SET m down-after-milliseconds 1");
    script.wait_for_run(&format!("+monitor|master m 127.0.0.1 {} quorum 2", master.port));
    script.wait_for_run(&format!("+sdown|master m 127.0.0.1 {}", master.port));
    let refusal = sentinel.client().run("SENTINEL SET m notification-script ''");
    assert_contains(&refusal, "-ERR Reconfiguration of scripts path is denied");
}

fn a_move_of_the_master_runs_the_reconfiguration_script(program: Program) {
    let (script, vacant) = (Script::new(""), [(); 3].map(|()| Vacant::new()));
    let [old, new, peer] = vacant.each_ref().map(|it| it.port);
    let sentinel = watch(program, old, 2, &script.line("client-reconfig-script"));
    let hello = format!("127.0.0.1,{peer},{},1,m,127.0.0.1,{new},1", "a".repeat(40));
    sentinel.client().run(&format!("PUBLISH __sentinel__:hello {hello}"));
    script.wait_for_run(&format!("m|observer|start|127.0.0.1|{old}|127.0.0.1|{new}"));
}

fn a_script_that_exits_with_1_is_tried_ten_times(program: Program) {
    let (script, master) = (Script::new("exit 1"), Vacant::new());
    let sentinel = watch(program, master.port, 2, "sentinel deny-scripts-reconfig no");
    sentinel.client().ok("SENTINEL DEBUG script-retry-delay 1");
    let path = script.path().display().to_string();
    sentinel.client().ok(&format!("SENTINEL SET m notification-script '{path}'"));
    sentinel.wait_for_log(&format!("-script-error {path} 0 1"));
    assert_eq!(script.runs().len(), 10);
}

#[test]
fn a_script_that_hangs_blocks_nothing_and_is_killed() {
    let (script, master) = (Script::new("exec sleep 60"), Vacant::new());
    let sentinel = watch(Aewalk, master.port, 2, &script.line("notification-script"));
    wait_until("it to start", || script.runs().len() == 1);
    let mut client = sentinel.client();
    assert_contains(&client.run("SENTINEL PENDING-SCRIPTS"), r#""flags" "running""#);
    client.ok("SENTINEL DEBUG script-max-runtime 1");
    sentinel.wait_for_log("-script-timeout");
    wait_until("it to end", || client.info("sentinel_running_scripts") == "0");
    assert_contains(&client.run("SENTINEL PENDING-SCRIPTS"), r#""flags" "scheduled""#);
}

#[test]
fn a_script_that_has_gone_is_reported() {
    let (script, master) = (Script::new(""), Vacant::new());
    let sentinel = watch(Aewalk, master.port, 2, &script.line("notification-script"));
    fs::remove_file(script.path()).unwrap();
    sentinel.client().ok("SENTINEL SET m quorum 3");
    sentinel.wait_for_log(&format!("-script-error {} 0 2", script.path().display()));
}
