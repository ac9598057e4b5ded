//! What an iteration does, and when there is no next one.

use std::io;
use std::time::Duration;

use ae::*;
use runner::snapshot::Demo;

use super::app::{App, on_readable, once, quiet_socket, ready_socket};
use super::{log, note};

pub(super) const DEMOS: &[Demo] = &[
    Demo::new("ae-flags", "The flags choose the parts of an iteration", flags),
    Demo::new("ae-dont-wait", "Two ways to poll without sleeping", dont_wait),
    Demo::new("ae-only-timers", "With no descriptor, the poll is only a way to sleep", only_timers),
    Demo::new("ae-stop", "After aeStop, the iteration still runs to its end", stop),
    Demo::new("ae-delete-twice", "A timer can be deleted only once", delete_twice),
    Demo::new("ae-clocks", "The system's clock has the real date", clocks),
];

const SOON: Duration = Duration::from_millis(2);

fn before_sleep(_: &mut App) {
    let _call = trace::call!();
}

fn after_sleep(_: &mut App) {
    let _call = trace::call!();
}

fn flags(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let _socket = ready_socket(100)?;
    aeSetBeforeSleepProc(&mut app.el, Some(before_sleep));
    aeSetAfterSleepProc(&mut app.el, Some(after_sleep));
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    app.after(Duration::ZERO, handler!(once));

    note("With neither kind of event, there is no iteration.");
    app.iterate(AE_CALL_BEFORE_SLEEP);
    note("AE_FILE_EVENTS: the timer is due, but must wait.");
    app.iterate(AE_FILE_EVENTS);
    note("AE_TIME_EVENTS: the descriptor is ready, but must wait.");
    app.iterate(AE_TIME_EVENTS);
    note("Both kinds and both hooks, as in aeMain.");
    app.after(Duration::ZERO, handler!(once));
    app.iterate(AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP);
    Ok(())
}

fn dont_wait(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let _socket = quiet_socket(100)?;
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    app.after(SOON, handler!(once));

    note("AE_DONT_WAIT holds for one iteration.");
    app.iterate(AE_ALL_EVENTS | AE_DONT_WAIT);
    note("aeSetDontWait holds until it is undone.");
    aeSetDontWait(&mut app.el, true);
    app.iterate(AE_ALL_EVENTS);
    aeSetDontWait(&mut app.el, false);
    app.iterate(AE_ALL_EVENTS);
    Ok(())
}

fn only_timers(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let _socket = quiet_socket(100)?;
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    aeDeleteFileEvent(&mut app.el, 100, AE_READABLE);
    app.after(SOON, handler!(once));

    note("Nothing is watched and it may not sleep, so there is no poll.");
    app.iterate(AE_ALL_EVENTS | AE_DONT_WAIT);
    note("Now it may sleep.");
    app.iterate(AE_ALL_EVENTS);
    Ok(())
}

fn stop(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    fn stopper(app: &mut App, _: TimerId, _: ClientData) -> Again {
        let _call = trace::call!();
        aeStop(&mut app.el);
        AE_NOMORE
    }
    let mut app = App::new(poller, clock)?;
    app.after(SOON, handler!(once));
    app.after(SOON, handler!(stopper));
    aeMain(&mut app);
    log("aeMain has returned".to_string());
    aeDeleteEventLoop(app.el);
    Ok(())
}

fn delete_twice(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let timer = app.after(SOON, handler!(once));
    for _ in 0..2 {
        let result = aeDeleteTimeEvent(&mut app.el, timer);
        log(result.map_or_else(|error| error.to_string(), |()| "deleted".to_string()));
    }
    Ok(())
}

fn clocks(_: Box<dyn Poller>, manual: Clock) -> io::Result<()> {
    log(format!("a manual clock starts {} s after 1970", manual.ustime().as_secs()));
    log(format!("the system's is later: {}", Clock::system().ustime() > manual.ustime()));
    Ok(())
}
