//! Small programs on `ae` or `networking` alone. Each shows something that no scenario can make the
//! server do. Read one beside its trace, which is in `accepted`.

mod app;
mod file_events;
mod host;
mod iteration;
#[cfg(target_os = "linux")]
mod linux;
mod networking;
mod pollers;
mod wait;

use runner::snapshot::Demo;
use trace::Kind;

/// The demos whose traces are the same on every poller.
pub(crate) fn portable() -> impl Iterator<Item = &'static Demo> {
    let lists = [
        iteration::DEMOS,
        file_events::DEMOS,
        wait::DEMOS,
        networking::DEMOS,
        #[cfg(target_os = "linux")]
        linux::DEMOS,
    ];
    lists.into_iter().flatten()
}

pub(crate) fn all() -> impl Iterator<Item = &'static Demo> {
    portable().chain(pollers::DEMOS)
}

/// Puts a remark in the trace.
fn note(text: &str) {
    trace::emit(Kind::Note { text: text.to_string() });
}

/// Puts a result in the trace.
fn log(message: String) {
    trace::emit(Kind::Log { message });
}
