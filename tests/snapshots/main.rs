//! A snapshot of the trace of each built-in scenario and each of the `demos`, which must be the same
//! on every poller.
//!
//! `cargo snapshots` checks them all, and `cargo snapshots NAME` one. The book's page on traces has
//! the options. The work is done by `runner::snapshot`.

mod demos;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, error};

use libtest_mimic::{Arguments, Trial};
use runner::snapshot::{self, Demo, Settings, Snapshot, Update};
use runner::{Scenario, ScenarioError};
use server::PollerKind::{self, Epoll, Kqueue, Select};
use trace::Style;

/// The snapshots with the calls that the others leave out. Socket options and the label `[model]`
/// make these particular to Linux.
const OWN_CALLS: [(&str, PollerKind); 9] = [
    ("ping", Epoll),
    ("reply-handler", Epoll),
    ("reply-handler", Kqueue),
    ("reply-handler", Select),
    ("ae-hang-up", Epoll),
    ("ae-poller", Epoll),
    ("ae-poller", Kqueue),
    ("ae-poller", Select),
    ("ae-too-large", Select),
];

/// A name for all of those.
const OWN_CALLS_GROUP: &str = "pollers-own-calls";

/// A name for all the demos.
const DEMOS_GROUP: &str = "demos";

struct Test {
    name: String,
    /// The name of a scenario or a demo.
    subject: &'static str,
    own_calls: Option<PollerKind>,
}

fn main() -> ExitCode {
    snapshot::work_if_asked_with(&demos::all().copied().collect::<Vec<_>>());
    match check() {
        Ok(true) => return ExitCode::SUCCESS,
        Ok(false) => {}
        Err(error) => eprintln!("{error}"),
    }
    ExitCode::FAILURE
}

fn check() -> Result<bool, Box<dyn error::Error>> {
    let mut words: Vec<String> = env::args().collect();
    let mut flag = |flag: &str| words.extract_if(.., |word| word == flag).count() > 0;
    let mut settings = Settings::default();
    let insta_update = env::var_os("INSTA_UPDATE").is_some_and(|it| it == "always");
    settings.update = match (flag("--accept") || insta_update, flag("--record")) {
        (true, _) => Update::All,
        (false, true) => Update::Missing,
        (false, false) => Update::Nothing,
    };
    (settings.fail_fast, settings.hide_sources) = (flag("--fail-fast"), flag("--no-sources"));
    (settings.are_small, settings.style) = (true, Style::for_stdout());
    settings.command = "cargo snapshots".to_string();
    // `cargo snapshots` passes this. A name must then be a test's whole name, where `cargo test`
    // takes any part of one and does not mind if nothing fits.
    let whole_names = flag("--whole-names");
    let mut arguments = Arguments::from_iter(words);
    arguments.exact |= whole_names;

    let tests: Vec<Test> = tests().filter(|test| test.is_chosen(&arguments)).collect();
    if arguments.list {
        let trials = tests.iter().map(|test| Trial::test(&test.name, || Ok(()))).collect();
        libtest_mimic::run(&Arguments { filter: None, ..arguments }, trials).exit();
    }
    if let Some(name) = arguments.filter.filter(|_| whole_names && tests.is_empty()) {
        Scenario::find(Path::new(&name))?;
        return Err(
            "That is not in book/scenarios. For a file of your own, use `aewalk snapshot`.".into(),
        );
    }
    let snapshots = tests.into_iter().map(Test::snapshot).collect::<Result<_, _>>()?;
    let report = snapshot::check(snapshots, &settings)?;
    // The verdict stands even if nobody reads to the end.
    let _ = write!(io::stdout(), "{report}");
    Ok(report.passed())
}

fn tests() -> impl Iterator<Item = Test> {
    let portable = |subject: &'static str| Test { name: subject.into(), subject, own_calls: None };
    let whole = |(subject, poller)| {
        let name = format!("{subject}.{poller:?}").to_lowercase();
        Test { name, subject, own_calls: Some(poller) }
    };
    let own_calls = OWN_CALLS.into_iter().filter(|_| cfg!(target_os = "linux")).map(whole);
    let demos = demos::portable().map(Demo::name);
    Scenario::built_in_names().chain(demos).map(portable).chain(own_calls)
}

impl Test {
    fn demo(&self) -> Option<&'static Demo> {
        demos::all().find(|demo| demo.name() == self.subject)
    }

    fn is_chosen(&self, arguments: &Arguments) -> bool {
        let fits = |word: &String| {
            let groups =
                [self.own_calls.map(|_| OWN_CALLS_GROUP), self.demo().map(|_| DEMOS_GROUP)];
            let mut names = groups.into_iter().flatten().chain([&*self.name]);
            names.any(|name| if arguments.exact { name == word } else { name.contains(word) })
        };
        !arguments.ignored
            && arguments.filter.as_ref().is_none_or(fits)
            && !arguments.skip.iter().any(fits)
    }

    fn snapshot(self) -> Result<Snapshot, ScenarioError> {
        // Cargo runs a test in its package's folder.
        let path = PathBuf::from(format!("accepted/{}.snap", self.name));
        let snapshot = match self.demo() {
            Some(demo) => Snapshot::of_demo(demo, path)?,
            None => Snapshot::new(Scenario::find(Path::new(self.subject))?, path),
        };
        Ok(match self.own_calls {
            Some(poller) => snapshot.with_own_calls(self.name, poller),
            None => snapshot,
        })
    }
}
