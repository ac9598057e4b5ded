//! The table of file events, and the order in which a descriptor's handlers are called.

use std::io;
use std::os::fd::RawFd;

use ae::*;
use runner::snapshot::Demo;

use super::app::{App, on_either, on_readable, on_writable, quiet_socket, ready_socket};
use super::{log, note};

pub(super) const DEMOS: &[Demo] = &[
    Demo::new("ae-barrier", "AE_BARRIER puts the write handler first", barrier),
    Demo::new("ae-one-handler", "One handler for both directions is called once", one_handler),
    Demo::new("ae-register", "Registering again replaces the handler and its data", register),
    Demo::new("ae-resize", "The set can shrink as far as the highest descriptor", resize),
];

fn barrier(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let _socket = ready_socket(100)?;
    app.watch(100, AE_READABLE, handler!(on_readable))?;
    app.watch(100, AE_WRITABLE, handler!(on_writable))?;
    app.iterate(AE_FILE_EVENTS);

    app.watch(100, AE_WRITABLE | AE_BARRIER, handler!(on_writable))?;
    app.iterate(AE_FILE_EVENTS);

    note("The barrier is deleted along with the write handler.");
    aeDeleteFileEvent(&mut app.el, 100, AE_WRITABLE);
    app.iterate(AE_FILE_EVENTS);
    Ok(())
}

fn one_handler(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let mut app = App::new(poller, clock)?;
    let (socket, _peer) = ready_socket(100)?;
    app.watch(100, AE_READABLE | AE_WRITABLE, handler!(on_either))?;
    app.iterate(AE_FILE_EVENTS);

    note("A barrier changes nothing.");
    app.watch(100, AE_WRITABLE | AE_BARRIER, handler!(on_either))?;
    app.iterate(AE_FILE_EVENTS);

    note("The socket is filled, so it is only readable.");
    let socket = socket2::Socket::from(socket);
    socket.set_nonblocking(true)?;
    while socket.send(&[0; 16 * 1024]).is_ok() {}
    app.iterate(AE_FILE_EVENTS);
    Ok(())
}

fn register(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    fn show(app: &App) {
        let (mask, data) = (aeGetFileEvents(&app.el, 100), aeGetFileClientData(&app.el, 100));
        log(format!("the mask is {mask}, and the data {data:?}"));
    }
    let mut app = App::new(poller, clock)?;
    let _socket = ready_socket(100)?;
    show(&app);
    aeCreateFileEvent(&mut app.el, 100, AE_READABLE, handler!(on_readable), ClientData(1))?;
    show(&app);
    aeCreateFileEvent(&mut app.el, 100, AE_READABLE, handler!(on_either), ClientData(2))?;
    show(&app);
    app.iterate(AE_FILE_EVENTS);
    aeDeleteFileEvent(&mut app.el, 100, AE_READABLE);
    show(&app);
    Ok(())
}

fn resize(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    fn resize_to(app: &mut App, setsize: usize) {
        let result = aeResizeSetSize(&mut app.el, setsize);
        let outcome = result.map_or_else(|error| error.to_string(), |()| "done".to_string());
        log(format!("resize to {setsize}: {outcome}. The size is {}", aeGetSetSize(&app.el)));
    }
    let mut app = App::new(poller, clock)?;
    let fds: [RawFd; 3] = [100, 110, 120];
    let _sockets = [quiet_socket(fds[0])?, quiet_socket(fds[1])?, quiet_socket(fds[2])?];
    for fd in fds {
        app.watch(fd, AE_READABLE, handler!(on_readable))?;
    }
    aeDeleteFileEvent(&mut app.el, 110, AE_READABLE);
    resize_to(&mut app, 120);

    note("Deleting the highest makes the loop search for the next.");
    aeDeleteFileEvent(&mut app.el, 120, AE_READABLE);
    resize_to(&mut app, 100);
    resize_to(&mut app, 101);
    if let Err(error) = app.watch(101, AE_READABLE, handler!(on_readable)) {
        log(error.to_string());
    }
    Ok(())
}
