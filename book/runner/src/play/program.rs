//! A scenario's program: a loop with nothing on it but the asynchronous client.

use std::io;

use ae::{ClientData, Clock, EventLoop, LoopOwner, Poller};
use ae::{aeCreateEventLoop, aeMain, aeSetBeforeSleepProc};
use hiredis::{AsyncContexts, AsyncId, AsyncOwner, Error, Limits, Reply};
use hiredis::{redisAsyncCommandArgv, redisAsyncDisconnect, redisAsyncFree, redisAsyncInitialize};
use hiredis::{redisAsyncSetConnectCallback, redisAsyncSetDisconnectCallback};
use trace::Kind;

use super::outline::{outline, outline_reply};
use super::{network, state};
use crate::scenario::Order;

/// The descriptors are the process's, so there must be room for the servers' too.
const SETSIZE: usize = 1000;

/// Low enough for a scenario to reach.
const LIMITS: Limits = Limits { reply: 1 << 20, output: 1 << 20 };

struct Program {
    el: EventLoop<Program>,
    contexts: AsyncContexts<Program>,
    /// The latest, which may have ended.
    connection: Option<AsyncId>,
    /// In words. A callback's data is an index into this.
    commands: Vec<String>,
}

impl LoopOwner for Program {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

impl AsyncOwner for Program {
    fn contexts(&mut self) -> &mut AsyncContexts<Self> {
        &mut self.contexts
    }
}

pub(super) fn run(poller: Box<dyn Poller>, clock: Clock) -> io::Result<()> {
    let el = aeCreateEventLoop(poller, clock, SETSIZE)?;
    let contexts = AsyncContexts::new(LIMITS);
    let mut program = Program { el, contexts, connection: None, commands: Vec::new() };
    aeSetBeforeSleepProc(&mut program.el, Some(follow_orders));
    aeMain(&mut program);
    Ok(())
}

fn follow_orders(program: &mut Program) {
    while let Some(order) = state::with(|state| state.host().orders.pop_front()) {
        let _call = trace::call!();
        if let Err(error) = follow(program, order) {
            log(format!("refused: {error}"));
        }
    }
}

fn follow(program: &mut Program, order: Order) -> Result<(), Error> {
    let connection = program.connection.ok_or(Error::Closed);
    match order {
        Order::Connect(server) => {
            program.connection = None;
            let port = state::with(|state| state.hosts[server].port);
            let socket = network::connect("127.0.0.1", port)?;
            let id = redisAsyncInitialize(program, socket, ClientData::NONE)?;
            redisAsyncSetConnectCallback(program, id, on_connect);
            redisAsyncSetDisconnectCallback(program, id, on_disconnect);
            program.connection = Some(id);
        }
        Order::Command(argv) => {
            let number = ClientData(program.commands.len());
            program.commands.push(outline(&argv));
            redisAsyncCommandArgv(program, connection?, Some(on_reply), number, &argv)?;
        }
        Order::Disconnect => redisAsyncDisconnect(program, connection?),
        Order::Free => redisAsyncFree(program, connection?),
    }
    Ok(())
}

fn on_reply(program: &mut Program, _: AsyncId, reply: Option<&Reply>, number: ClientData) {
    let command = &program.commands[number.0];
    let _call = trace::call!(command);
    log(format!("{command}: {}", reply.map_or("no reply".to_string(), outline_reply)));
}

fn on_connect(_: &mut Program, _: AsyncId, status: Result<(), &Error>, _: ClientData) {
    let _call = trace::call!();
    log(status.map_or_else(|error| format!("not connected: {error}"), |()| "connected".into()));
}

fn on_disconnect(_: &mut Program, _: AsyncId, status: Result<(), &Error>, _: ClientData) {
    let _call = trace::call!();
    log(status.map_or_else(|error| format!("disconnected: {error}"), |()| "disconnected".into()));
}

fn log(message: String) {
    trace::emit(Kind::Log { message });
}
