//! What the demos of `networking` share: a host that answers every request with `+OK`.

use std::io;
use std::os::fd::{AsRawFd, RawFd};
use std::sync::Arc;
use std::time::Duration;

use ae::*;
use networking::*;
use socket2::{SockAddr, Socket, Type};
use trace::{Kind, Value};

use super::log;

/// What [`Host::used_memory`] always answers.
pub(super) const USED_MEMORY: u64 = 1000;

pub(super) struct Tiny {
    pub(super) net: Networking<Tiny>,
    /// Whether requests are postponed, as under `CLIENT PAUSE`.
    pub(super) is_paused: bool,
    listener: RawFd,
    address: SockAddr,
}

impl LoopOwner for Tiny {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.net.el
    }
}

impl Host for Tiny {
    type Session = ();

    fn net(&mut self) -> &mut Networking<Self> {
        &mut self.net
    }

    fn process_command(&mut self, client: ClientId, _: &[Argument]) {
        if self.is_paused {
            return postpone_command(&mut self.net, client);
        }
        addReply(&mut self.net, client, b"+OK\r\n");
    }

    fn release_client(&mut self, _: ClientId) {}

    fn summarize(_: &()) -> SessionSummary {
        SessionSummary::default()
    }

    fn used_memory() -> u64 {
        USED_MEMORY
    }
}

/// The lower levels would put port numbers in the trace.
struct Warnings;

impl Log for Warnings {
    fn enabled(&self, level: LogLevel) -> bool {
        level == LogLevel::Warning
    }

    fn write(&self, _: LogLevel, message: &str) {
        log(message.to_string());
    }
}

impl Tiny {
    /// Listens on a Unix socket, in the temporary folder that the demo has to itself.
    pub(super) fn on_unix_socket(poller: Box<dyn Poller>, clock: Clock) -> io::Result<Tiny> {
        let path = std::env::temp_dir().join("socket");
        // It is left from the run on the previous poller.
        let _ = std::fs::remove_file(&path);
        Tiny::new(poller, clock, &SockAddr::unix(path)?)
    }

    pub(super) fn new(poller: Box<dyn Poller>, clock: Clock, at: &SockAddr) -> io::Result<Tiny> {
        let socket = Socket::new(at.domain(), Type::STREAM, None)?;
        socket.bind(at)?;
        socket.listen(8)?;
        socket.set_nonblocking(true)?;
        let (listener, address) = (socket.as_raw_fd(), socket.local_addr()?);
        name(Value::Fd(listener), "listener");

        let el = aeCreateEventLoop(poller, clock, super::app::SETSIZE)?;
        let mut net = Networking::new(el, &CT_SOCKET, Arc::new(Warnings));
        net.settings.tcp_keepalive = 0;
        net.listeners.insert(listener, socket.into());
        let accept: FileProc<Tiny> = match at.is_unix() {
            true => handler!(acceptUnixHandler::<Tiny>),
            false => handler!(acceptTcpHandler::<Tiny>),
        };
        aeCreateFileEvent(&mut net.el, listener, AE_READABLE, accept, ClientData::NONE)?;
        aeSetBeforeSleepProc(&mut net.el, Some(beforeSleep));
        Ok(Tiny { net, is_paused: false, listener, address })
    }

    /// Connects `socket`, and returns it once the listener is readable.
    pub(super) fn connect_with(&self, socket: Socket) -> io::Result<Socket> {
        socket.connect(&self.address)?;
        trace::muted(|| aeWait(self.listener, AE_READABLE, Duration::from_secs(5)))?;
        Ok(socket)
    }

    pub(super) fn connect(&self) -> io::Result<Socket> {
        self.connect_with(Socket::new(self.address.domain(), Type::STREAM, None)?)
    }

    /// Connects and is accepted. Returns both ends.
    pub(super) fn new_client(&mut self) -> io::Result<(Socket, ClientId)> {
        let socket = self.connect()?;
        self.iterate();
        Ok((socket, self.net.clients.ids().last().expect("it has been accepted")))
    }

    /// Runs one iteration, which does not sleep.
    pub(super) fn iterate(&mut self) {
        aeProcessEvents(self, AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_DONT_WAIT);
    }

    pub(super) fn log_connections(&self) {
        let Stats { total_connections_received: received, rejected_connections, .. } =
            self.net.stats;
        log(format!("connections: {received} received, {rejected_connections} rejected"));
    }
}

fn beforeSleep(tiny: &mut Tiny) {
    let _call = trace::call!();
    processUnblockedClients(tiny);
    handleClientsWithPendingWrites(&mut tiny.net);
    freeClientsInAsyncFreeQueue(tiny);
}

pub(super) fn name(subject: Value, name: &str) {
    trace::emit(Kind::Name { subject, name: name.to_string() });
}
