//! Two connections on one loop: one subscribes, and the other then publishes to it.
//!
//! ```text
//! cargo run --bin aewalk-server -- --port 7777
//! cargo run --example async_client -- 7777 [--trace]
//! ```

use std::process::ExitCode;
use std::{env, io};

use ae::*;
use hiredis::*;

struct Program {
    el: EventLoop<Program>,
    contexts: AsyncContexts<Program>,
    port: u16,
    open: usize,
    failed: bool,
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

fn main() -> io::Result<ExitCode> {
    let Some(Ok(port)) = env::args().nth(1).map(|port| port.parse()) else {
        eprintln!("Usage: async_client PORT [--trace], with a server on that port of 127.0.0.1");
        return Ok(ExitCode::FAILURE);
    };
    if env::args().any(|argument| argument == "--trace") {
        trace::stream_to(io::stdout(), trace::Format::Text, trace::Style::for_stdout());
    }
    let el = aeCreateEventLoop(ae_select::aeApiCreate(), Clock::system(), 64)?;
    let contexts = AsyncContexts::new(Limits::default());
    let mut program = Program { el, contexts, port, open: 0, failed: false };
    match subscribe(&mut program) {
        Ok(()) => aeMain(&mut program),
        Err(error) => fail(&mut program, &error),
    }
    Ok(if program.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn connect(program: &mut Program) -> Result<AsyncId, Error> {
    let id = redisAsyncConnect(program, "127.0.0.1", program.port, ClientData::NONE)?;
    redisAsyncSetConnectCallback(program, id, on_connect);
    redisAsyncSetDisconnectCallback(program, id, on_disconnect);
    program.open += 1;
    Ok(id)
}

fn subscribe(program: &mut Program) -> Result<(), Error> {
    let id = connect(program)?;
    redisAsyncCommandArgv(program, id, Some(on_news), ClientData::NONE, &["SUBSCRIBE", "news"])
}

/// All three commands are queued before the connection is established, and go out in one write.
fn publish(program: &mut Program) -> Result<(), Error> {
    let id = connect(program)?;
    let commands: [&[&str]; 3] = [&["PING"], &["ECHO", "hello"], &["PUBLISH", "news", "goodbye"]];
    for (number, argv) in (1..).zip(commands) {
        redisAsyncCommandArgv(program, id, Some(on_reply), ClientData(number), argv)?;
    }
    redisAsyncDisconnect(program, id);
    Ok(())
}

fn on_reply(_program: &mut Program, _id: AsyncId, reply: Option<&Reply>, number: ClientData) {
    println!("command {}: {}", number.0, reply.map_or("no reply".to_string(), shown));
}

fn on_news(program: &mut Program, id: AsyncId, reply: Option<&Reply>, _data: ClientData) {
    let Some(reply) = reply else { return };
    println!("subscriber: {}", shown(reply));
    if !shown(reply).starts_with("subscribe ") {
        redisAsyncDisconnect(program, id);
    } else if let Err(error) = publish(program) {
        fail(program, &error);
    }
}

fn on_connect(program: &mut Program, _id: AsyncId, status: Result<(), &Error>, _data: ClientData) {
    if let Err(error) = status {
        fail(program, error);
    }
}

fn on_disconnect(program: &mut Program, _: AsyncId, status: Result<(), &Error>, _: ClientData) {
    program.open -= 1;
    match status {
        Ok(()) if program.open > 0 => {}
        Ok(()) => aeStop(&mut program.el),
        Err(error) => fail(program, error),
    }
}

fn fail(program: &mut Program, error: &Error) {
    eprintln!("127.0.0.1:{}: {error}", program.port);
    program.failed = true;
    aeStop(&mut program.el);
}

fn shown(reply: &Reply) -> String {
    match reply {
        Reply::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(" "),
        Reply::Integer(number) => number.to_string(),
        _ => reply.text().map_or_else(|| format!("{reply:?}"), trace::printable),
    }
}
