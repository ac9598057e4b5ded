//! Demos whose traces differ between the pollers. `OWN_CALLS` says on which each one runs.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::Duration;

use ae::*;
use runner::snapshot::Demo;

use super::app::{App, on_readable, on_writable, once, quiet_socket, ready_socket, renumber};
use super::wait::wait_for;
use super::{log, note};

pub(super) const DEMOS: &[Demo] = &[
    Demo::new("ae-poller", "What a poller tells the kernel, from add to delete", own_calls),
    Demo::new("ae-hang-up", "epoll reports a hang-up or an error as ready both ways", hang_up),
    Demo::new("ae-too-large", "select has no room beyond FD_SETSIZE", too_large),
];

fn own_calls(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    log(format!("{} takes {} descriptors", aeGetApiName(&app.el), app.el.max_setsize()));
    let _sockets = [ready_socket(100)?, quiet_socket(102)?];
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    app.watch(100, AE_WRITABLE, handler!(on_writable))?;
    app.watch(102, AE_READABLE, handler!(on_readable))?;
    note("There is no timer, so the sleep has no limit. Only select lists the quiet fd 102.");
    app.iterate(AE_ALL_EVENTS);

    aeDeleteFileEvent(&mut app.el, 100, AE_READABLE);
    aeDeleteFileEvent(&mut app.el, 102, AE_READABLE);
    note("A timer is due in two days. select is never asked to sleep for more than one.");
    app.after(Duration::from_secs(2 * 24 * 60 * 60), handler!(once));
    app.iterate(AE_ALL_EVENTS);

    aeDeleteFileEvent(&mut app.el, 100, AE_WRITABLE);
    note("A timer is due in 1.5 ms. epoll counts in whole milliseconds, and rounds up.");
    app.after(Duration::from_micros(1500), handler!(once));
    app.iterate(AE_ALL_EVENTS);
    Ok(())
}

/// A socket would be readable or writable anyway. A pipe can have the hang-up or the error alone.
fn hang_up(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;

    note("An empty pipe loses its writer: EPOLLHUP.");
    let reader = renumber(io::pipe()?.0, 100)?;
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    app.iterate(AE_FILE_EVENTS | AE_DONT_WAIT);
    wait_for(AE_READABLE);
    aeDeleteFileEvent(&mut app.el, 100, AE_READABLE);
    drop(reader);

    note("A full pipe loses its reader: EPOLLERR.");
    let (reader, writer) = io::pipe()?;
    let writer = renumber(writer, 100)?;
    anet::anetNonBlock(writer.as_fd()).map_err(io::Error::other)?;
    let mut writer = io::PipeWriter::from(writer);
    while writer.write(&[0; 4096]).is_ok() {}
    drop(reader);
    app.watch(100, AE_WRITABLE, handler!(on_writable))?;
    app.iterate(AE_FILE_EVENTS | AE_DONT_WAIT);
    wait_for(AE_WRITABLE);
    Ok(())
}

fn too_large(mut poller: Box<dyn Poller>, _: Clock) -> io::Result<()> {
    let outcome =
        |result: io::Result<()>| result.map_or_else(|it| it.to_string(), |()| "done".into());
    for setsize in [1024, 1025] {
        log(format!("a set of {setsize}: {}", outcome(poller.aeApiResize(setsize))));
    }
    for fd in [1023, 1024] {
        log(outcome(poller.aeApiAddEvent(fd, AE_NONE, AE_READABLE)));
    }
    Ok(())
}
