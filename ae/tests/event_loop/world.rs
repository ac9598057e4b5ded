//! A loop whose poller reports what it is told to, and whose every callback writes to one log.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::os::fd::RawFd;
use std::rc::Rc;
use std::time::Duration;

use ae::*;

pub(crate) const BOTH: Mask = AE_READABLE.union(AE_WRITABLE);
pub(crate) const SETSIZE: usize = 16;

pub(crate) fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// What the test and the poller share.
#[derive(Default)]
struct Script {
    ready: Vec<FiredEvent>,
    /// The next call that can fail does, with this.
    failure: Option<io::ErrorKind>,
    log: Vec<String>,
}

struct ScriptedPoller {
    script: Rc<RefCell<Script>>,
    clock: Clock,
}

impl ScriptedPoller {
    fn outcome(&self) -> io::Result<()> {
        self.script.borrow_mut().failure.take().map_or(Ok(()), |kind| Err(kind.into()))
    }
}

impl Poller for ScriptedPoller {
    fn aeApiResize(&mut self, _setsize: usize) -> io::Result<()> {
        self.outcome()
    }

    fn aeApiAddEvent(&mut self, _fd: RawFd, _current: Mask, _added: Mask) -> io::Result<()> {
        self.outcome()
    }

    fn aeApiDelEvent(&mut self, _fd: RawFd, _current: Mask, _removed: Mask) {}

    /// With nothing ready, the clock jumps by the timeout. An endless sleep ends at once.
    fn aeApiPoll(
        &mut self,
        timeout: Option<Duration>,
        fired: &mut Vec<FiredEvent>,
    ) -> io::Result<()> {
        let line = timeout.map_or("poll".into(), |time| format!("poll {}ms", time.as_millis()));
        self.script.borrow_mut().log.push(line);
        self.outcome()?;
        fired.extend(&self.script.borrow().ready);
        if fired.is_empty() {
            self.clock.sleep(timeout.unwrap_or_default());
        }
        Ok(())
    }

    fn aeApiName(&self) -> &'static str {
        "scripted"
    }
}

type Reaction = Box<dyn FnOnce(&mut World)>;

pub(crate) struct World {
    pub(crate) el: EventLoop<World>,
    script: Rc<RefCell<Script>>,
    reactions: HashMap<&'static str, Reaction>,
    /// What each timer answers, by its number.
    answers: Vec<Again>,
}

impl LoopOwner for World {
    fn el(&mut self) -> &mut EventLoop<Self> {
        &mut self.el
    }
}

impl World {
    pub(crate) fn new() -> Self {
        let (script, clock) = (Rc::default(), Clock::manual());
        let poller = ScriptedPoller { script: Rc::clone(&script), clock: clock.clone() };
        let mut el = aeCreateEventLoop(Box::new(poller), clock, SETSIZE).unwrap();
        aeSetBeforeSleepProc(&mut el, Some(|world: &mut World| world.note("before sleep")));
        aeSetAfterSleepProc(&mut el, Some(|world: &mut World| world.note("after sleep")));
        World { el, script, reactions: HashMap::new(), answers: Vec::new() }
    }

    /// Registers a handler for each direction in `mask`. They log `read FD` and `write FD`.
    pub(crate) fn watch(&mut self, fd: RawFd, mask: Mask) {
        if mask.contains(AE_READABLE) {
            self.watch_with(fd, AE_READABLE, handler!(on_readable)).unwrap();
        }
        if mask.contains(AE_WRITABLE) {
            self.watch_with(fd, mask - AE_READABLE, handler!(on_writable)).unwrap();
        }
    }

    pub(crate) fn watch_with(
        &mut self,
        fd: RawFd,
        mask: Mask,
        proc: FileProc<World>,
    ) -> io::Result<()> {
        aeCreateFileEvent(&mut self.el, fd, mask, proc, ClientData::NONE)
    }

    /// Adds a timer that logs `timer N` and `finalize N`, numbered from zero.
    pub(crate) fn timer(&mut self, delay: Duration, answer: Again) -> TimerId {
        let number = ClientData(self.answers.len());
        self.answers.push(answer);
        aeCreateTimeEvent(&mut self.el, delay, handler!(on_timer), number, Some(finalize))
    }

    /// What every poll reports from now on.
    pub(crate) fn set_ready(&mut self, ready: &[(RawFd, Mask)]) {
        let fired = ready.iter().map(|&(fd, mask)| FiredEvent { fd, mask });
        self.script.borrow_mut().ready = fired.collect();
    }

    pub(crate) fn fail_next_call(&mut self, kind: io::ErrorKind) {
        self.script.borrow_mut().failure = Some(kind);
    }

    /// Runs `reaction` inside the next callback that logs `line`.
    pub(crate) fn on(&mut self, line: &'static str, reaction: impl FnOnce(&mut World) + 'static) {
        self.reactions.insert(line, Box::new(reaction));
    }

    pub(crate) fn note(&mut self, line: &str) {
        self.script.borrow_mut().log.push(line.to_string());
        if let Some(reaction) = self.reactions.remove(line) {
            reaction(self);
        }
    }

    pub(crate) fn take_log(&mut self) -> Vec<String> {
        self.script.borrow_mut().log.split_off(0)
    }

    /// The log of one iteration.
    pub(crate) fn run(&mut self, flags: Flags) -> Vec<String> {
        aeProcessEvents(self, flags);
        self.take_log()
    }

    /// The log of one iteration without the hooks.
    pub(crate) fn turn(&mut self) -> Vec<String> {
        self.run(AE_ALL_EVENTS)
    }
}

fn on_readable(world: &mut World, fd: RawFd, _data: ClientData, _mask: Mask) {
    world.note(&format!("read {fd}"));
}

fn on_writable(world: &mut World, fd: RawFd, _data: ClientData, _mask: Mask) {
    world.note(&format!("write {fd}"));
}

fn on_timer(world: &mut World, _id: TimerId, ClientData(number): ClientData) -> Again {
    world.note(&format!("timer {number}"));
    world.answers[number]
}

fn finalize(world: &mut World, ClientData(number): ClientData) {
    world.note(&format!("finalize {number}"));
}
