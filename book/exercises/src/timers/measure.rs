//! Times a reader's timers against the list, and against a whole iteration of the real loop.

use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ae::*;

use super::{List, Load, Rig, Timers};

const COUNTS: [usize; 11] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 16384];
const LOADS: [(&str, Load); 3] =
    [("Idle", Load::Idle), ("Fire", Load::Fire), ("Reset", Load::Reset)];
const ROUNDS: usize = 15;
const BATCH: Duration = Duration::from_millis(5);

/// Prints the table of timings on standard output, tab-separated unless that is a terminal. The
/// caption and the conclusions go to standard error.
pub(crate) fn measure<T: Timers>() -> io::Result<()> {
    writeln!(io::stderr(), "Nanoseconds of processor time per iteration:\n")?;
    let columns =
        LOADS.iter().flat_map(|(name, _)| ["list", "heap"].map(|it| format!("{name}: {it}")));
    print_row(["Timers".to_string()].into_iter().chain(columns).chain(["All of ae".to_string()]))?;

    // For each load, the timer count from which the reader's timers beat the list in every row.
    let mut wins_from = [None; LOADS.len()];
    for count in COUNTS {
        let mut row = vec![count as f64];
        for ((_, load), from) in LOADS.into_iter().zip(&mut wins_from) {
            let (mut list, mut yours) = (Rig::<List>::new(count), Rig::<T>::new(count));
            let (list, yours) = (time(|| list.iterate(load)), time(|| yours.iterate(load)));
            *from = if yours < list { from.or(Some(count)) } else { None };
            row.extend([list, yours]);
        }
        row.push(whole_iteration(count)?);
        print_row(row.iter().map(|number| format!("{number:.0}")))?;
    }

    writeln!(io::stderr())?;
    for ((name, _), from) in LOADS.into_iter().zip(wins_from) {
        match from {
            Some(count) => writeln!(io::stderr(), "{name}: your heap is faster from {count} up.")?,
            None => writeln!(io::stderr(), "{name}: your heap is no faster, even with the most.")?,
        }
    }
    Ok(())
}

fn print_row(cells: impl Iterator<Item = String>) -> io::Result<()> {
    let row = match io::stdout().is_terminal() {
        true => cells.map(|cell| format!("{cell:>12}")).collect::<Vec<_>>().join(" "),
        false => cells.collect::<Vec<_>>().join("\t"),
    };
    writeln!(io::stdout(), "{row}")
}

/// The median of some batches, in nanoseconds per call.
fn time(mut work: impl FnMut()) -> f64 {
    let mut batch = |calls: u32| {
        let started = processor_time();
        (0..calls).for_each(|_| work());
        processor_time() - started
    };
    let calls = (0..31).map(|power| 1 << power).find(|&calls| batch(calls) >= BATCH).unwrap_or(1);
    let mut times = [(); ROUNDS].map(|()| batch(calls));
    times.sort();
    times[ROUNDS / 2].as_nanos() as f64 / f64::from(calls)
}

fn processor_time() -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut now) };
    Duration::new(now.tv_sec as u64, now.tv_nsec as u32)
}

struct Bare(EventLoop<Bare>);

impl LoopOwner for Bare {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.0
    }
}

/// The cheapest real iteration: one socket is ready, its handler does nothing, and no timer is due.
fn whole_iteration(timers: usize) -> io::Result<f64> {
    fn ignore(_bare: &mut Bare, _fd: RawFd, _data: ClientData, _mask: Mask) {}
    fn never(_bare: &mut Bare, _id: TimerId, _data: ClientData) -> Again {
        AE_NOMORE
    }
    #[cfg(target_os = "linux")]
    let poller = ae_epoll::aeApiCreate()?;
    #[cfg(not(target_os = "linux"))]
    let poller = ae_kqueue::aeApiCreate()?;

    let (socket, _peer) = UnixStream::pair()?;
    let (mut el, data) = (aeCreateEventLoop(poller, Clock::system(), 1024)?, ClientData::NONE);
    aeCreateFileEvent(&mut el, socket.as_raw_fd(), AE_WRITABLE, handler!(ignore), data)?;
    for _ in 0..timers {
        aeCreateTimeEvent(&mut el, Duration::from_secs(3600), handler!(never), data, None);
    }
    let mut bare = Bare(el);
    Ok(time(|| _ = aeProcessEvents(&mut bare, AE_ALL_EVENTS)))
}
