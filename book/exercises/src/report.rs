//! Runs an exercise's checks in order, and explains the first that fails.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{env, mem, panic, thread};

use trace::{Event, Kind, Paint, Style};

/// How much of the end of a failed check's trace is shown.
const TRACE_LINES: usize = 70;
const WIDTH: usize = 80;

/// The trace of the check that is running. Its watchdog reads this from another thread.
static EVENTS: Mutex<Vec<Event>> = Mutex::new(Vec::new());
static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);

/// An error says what went wrong, in whole sentences.
pub(crate) type Outcome = Result<(), String>;

pub(crate) struct Check {
    /// What must hold.
    title: String,
    /// Why it must hold.
    reason: &'static str,
    run: Box<dyn Fn() -> Outcome>,
}

/// The checks of one exercise, set up to run against one starter or solution.
#[derive(Default)]
pub struct Exercise {
    checks: Vec<Check>,
    pub(crate) measure: Option<fn() -> io::Result<()>>,
}

/// A check that has failed.
#[derive(Debug, PartialEq, Eq)]
pub struct Failure {
    /// What should have held.
    pub title: String,
    /// What went wrong.
    pub cause: String,
}

impl Exercise {
    pub(crate) fn check(
        mut self,
        title: &str,
        reason: &'static str,
        run: impl Fn() -> Outcome + 'static,
    ) -> Self {
        self.checks.push(Check { title: title.to_string(), reason, run: Box::new(run) });
        self
    }

    /// The exercise's `main`: runs the checks. With `--trace` it shows every trace in full, and
    /// with `--measure` it runs the measurement instead.
    pub fn main(self) -> ExitCode {
        let has = |flag: &str| env::args_os().any(|argument| argument == flag);
        let succeeded = match self.measure.filter(|_| has("--measure")) {
            Some(measure) => match measure() {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    let _ = writeln!(io::stderr(), "The measurement failed: {error}");
                    false
                }
                _ => true,
            },
            None => self.run(has("--trace"), 20, |text| drop(write!(io::stdout(), "{text}"))),
        };
        if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }

    /// Runs the checks as a test.
    pub fn test(self) {
        assert!(self.run(false, 300, |text| print!("{text}")), "a check has failed");
    }

    /// Runs the checks up to the first that fails, with no output and no time limit. Checks share
    /// the process's trace, panic hook and descriptor numbers, so run one exercise at a time.
    pub fn first_failure(&self) -> Option<Failure> {
        self.checks.iter().find_map(|check| {
            attempt(check).err().map(|cause| Failure { title: check.title.clone(), cause })
        })
    }

    fn run(&self, whole_traces: bool, patience_s: u32, print: fn(&str)) -> bool {
        let style = Style::for_stdout();
        for (passed, check) in self.checks.iter().enumerate() {
            let (title, reason, total) = (&check.title, check.reason, self.checks.len());
            let fail = |cause: &str| {
                let heading = style.paint(Paint::Heading, &format!("FAILED  {title}"));
                let trace = render_trace(whole_traces);
                let (cause, reason) = (wrap(cause), wrap(reason));
                format!("{heading}\n\n{trace}{cause}\n{reason}\n{passed} of {total} checks pass.\n")
            };
            let hang = || {
                let cause = format!(
                    "After {patience_s} seconds this has not ended. The code waits for something \
                     that never comes, or is in an endless loop."
                );
                let _ = write!(io::stdout(), "{}", fail(&cause));
                process::exit(1);
            };
            if let Err(cause) = with_watchdog(patience_s, hang, || attempt(check)) {
                print(&fail(&cause));
                return false;
            }
            print(&format!("{}      {title}\n", style.paint(Paint::Outside, "ok")));
            if whole_traces {
                print(&format!("\n{}", render_trace(true)));
            }
        }
        print(&format!("\nAll {} checks pass.\n", self.checks.len()));
        true
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Discards the trace so far, so that a check with many inputs shows only the one that fails.
pub(crate) fn clear_trace() {
    lock(&EVENTS).clear();
}

/// Counts the running check's events for which `is_one` returns true.
pub(crate) fn count_events(is_one: impl Fn(&Kind) -> bool) -> usize {
    lock(&EVENTS).iter().filter(|event| is_one(&event.kind)).count()
}

/// Like `count_events`, but only from the first event for which `is_start` returns true.
pub(crate) fn count_events_from(
    is_start: impl Fn(&Kind) -> bool,
    is_one: impl Fn(&Kind) -> bool,
) -> usize {
    let events = lock(&EVENTS);
    let kinds = events.iter().map(|event| &event.kind);
    kinds.skip_while(|kind| !is_start(kind)).filter(|kind| is_one(kind)).count()
}

/// How often the running check has seen that system call.
pub(crate) fn count_syscalls(wanted: &str) -> usize {
    count_events(|kind| matches!(kind, Kind::Syscall { name, .. } if *name == wanted))
}

/// Fails with `cause` unless the condition holds.
pub(crate) fn require(holds: bool, cause: impl Into<String>) -> Outcome {
    if holds { Ok(()) } else { Err(cause.into()) }
}

/// Runs a check with tracing on, and turns a panic into a failure.
fn attempt(check: &Check) -> Outcome {
    clear_trace();
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|info| {
        lock(&FIRST_PANIC).get_or_insert_with(|| describe_panic(info));
    }));
    trace::start(|event| lock(&EVENTS).push(event));
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(&check.run));
    trace::stop();
    panic::set_hook(usual_hook);
    let panicked = lock(&FIRST_PANIC).take();
    outcome.unwrap_or_else(|_| Err(panicked.unwrap_or_default()))
}

/// Describes a panic, with its location only if that is outside the checking code. The checks
/// themselves also fail by panicking, and their location would not help the reader.
fn describe_panic(info: &panic::PanicHookInfo<'_>) -> String {
    let payload = info.payload();
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let message = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default();
    match info.location() {
        Some(at)
            if !["ae/conformance/", "book/exercises/src/"]
                .iter()
                .any(|it| at.file().starts_with(it)) =>
        {
            match message.strip_prefix("not yet implemented") {
                Some(task) => {
                    format!("There is still a todo! at {}:{}{task}.", at.file(), at.line())
                }
                None => format!("There was a panic at {}:{}: {message}", at.file(), at.line()),
            }
        }
        _ => message.to_string(),
    }
}

/// Runs `work`, and calls `bark` if it takes more than `seconds`. It counts short sleeps instead of
/// reading the clock, so that time spent stopped in a debugger isn't counted.
fn with_watchdog<T>(seconds: u32, bark: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    let (working, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let tick = |_| ended.recv_timeout(Duration::from_millis(100));
            if (0..seconds * 10).map(tick).all(|it| it == Err(RecvTimeoutError::Timeout)) {
                bark();
            }
        });
        let result = work();
        drop(working);
        result
    })
}

fn render_trace(whole: bool) -> String {
    let mut events = mem::take(&mut *lock(&EVENTS));
    // Leave out calls of `processTimeEvents` that did nothing, or one would end every iteration.
    let returns: Vec<bool> = events.iter().map(|event| event.kind == Kind::Return).collect();
    let mut next_returns = returns.into_iter().skip(1);
    events.retain(|event| {
        let is_empty = next_returns.next().unwrap_or(true);
        !(is_empty && matches!(event.kind, Kind::Call { function: "processTimeEvents", .. }))
    });

    let text = trace::render_text(&events, Style::for_stdout());
    let lines: Vec<&str> = text.lines().collect();
    match lines.len().saturating_sub(TRACE_LINES) {
        _ if lines.is_empty() => String::new(),
        cut @ 1.. if !whole => {
            format!("⋮ {cut} earlier lines, which --trace shows\n{}\n\n", lines[cut..].join("\n"))
        }
        _ => format!("{text}\n"),
    }
}

fn wrap(text: &str) -> String {
    let mut wrapped = String::new();
    for line in text.lines() {
        let mut column = 0;
        for word in line.split(' ') {
            let width = word.chars().count();
            let gap = match column {
                0 => "",
                _ if column + 1 + width > WIDTH => "\n",
                _ => " ",
            };
            column = if gap == " " { column + 1 + width } else { width };
            let _ = write!(wrapped, "{gap}{word}");
        }
        wrapped.push('\n');
    }
    wrapped
}
