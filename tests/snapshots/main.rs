//! A snapshot of each built-in scenario's trace, which must be the same on every poller.
//!
//! `cargo snapshots` runs them all, and `cargo snapshots NAME` one. After a change that is meant to
//! alter a trace, run it with `INSTA_UPDATE=always`, and read the difference with `git diff`.

use std::env;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use runner::{Options, Run, Scenario};
use server::PollerKind;
use trace::Style;

const POLLERS: [PollerKind; 3] = [PollerKind::Epoll, PollerKind::Kqueue, PollerKind::Select];

/// `cargo snapshots` passes this. A name must then be a test's whole name, where `cargo test` takes
/// any part of one and does not mind if nothing fits.
const WHOLE_NAMES: &str = "--whole-names";

fn main() -> ExitCode {
    let whole_names = env::args().any(|word| word == WHOLE_NAMES);
    let mut arguments = Arguments::from_iter(env::args().filter(|word| word != WHOLE_NAMES));
    // Threads share the descriptor table, and which number `accept` returns is part of some traces.
    arguments.test_threads = Some(1);

    let mut trials: Vec<Trial> =
        Scenario::built_in_names().map(|name| Trial::test(name, move || check(name))).collect();
    if cfg!(target_os = "linux") {
        trials.push(Trial::test("pollers-own-calls", check_pollers_own_calls));
    }

    if whole_names && let Some(name) = &arguments.filter {
        arguments.exact = true;
        if !trials.iter().any(|trial| trial.name() == name) {
            match Scenario::find(Path::new(name)) {
                Err(error) => eprintln!("{error}"),
                Ok(_) => eprintln!("Only the scenarios in book/scenarios have snapshots, by name."),
            }
            return ExitCode::FAILURE;
        }
    }
    libtest_mimic::run(&arguments, trials).exit_code()
}

fn play(scenario: &Scenario, poller: PollerKind) -> Run {
    let mut options = Options::default();
    options.poller = Some(poller);
    runner::run(scenario, &options)
}

fn text(run: &Run) -> Result<String, Failed> {
    let text = run.text(Style::default());
    match &run.outcome {
        Ok(()) => Ok(text),
        Err(error) => Err(format!("{text}\n{error}").into()),
    }
}

fn assert_snapshot(name: &str, title: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path("accepted");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.set_description(title);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

fn check(name: &str) -> Result<(), Failed> {
    let scenario = Scenario::find(Path::new(name))?;
    let portable = |poller| text(&play(&scenario, poller).portable());
    let first = portable(POLLERS[0])?;
    assert_snapshot(name, scenario.title(), &first);
    for &poller in &POLLERS[1..] {
        assert_eq!(portable(poller)?, first, "{name} differs on {poller:?}");
    }
    Ok(())
}

/// The calls that the other snapshots leave out. Socket options and the label `[model]` make these
/// particular to Linux.
fn check_pollers_own_calls() -> Result<(), Failed> {
    let scenario = Scenario::find(Path::new("reply-handler"))?;
    for poller in POLLERS {
        let name = format!("reply-handler.{poller:?}").to_lowercase();
        let text = text(&play(&scenario, poller))?;
        assert_snapshot(&name, "The same request, with the poller's own calls", &text);
    }
    let run = play(&Scenario::find(Path::new("ping"))?, PollerKind::Epoll);
    assert_snapshot("ping.epoll", "One PING, with every system call", &text(&run)?);
    Ok(())
}
