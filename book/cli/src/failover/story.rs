//! What is done to the servers, and what is said about it. Every reply and event is a real one.

use std::io::{self, Write};
use std::time::Instant;

use hiredis::{Context, Error, Reply, redisCommandArgv, redisGetReply, redisSetTimeout};
use trace::{Paint, Style, printable};

use super::node::Node;
use super::wait::{POLL_PERIOD, Waiter};
use crate::{Result, client};

/// The places of the first master and the sentinel, with the replicas between them.
const A: usize = 0;
const SENTINEL: usize = 3;

const WHERE_TO_WRITE: &str = "SENTINEL GET-MASTER-ADDR-BY-NAME shop";

const EXPLANATIONS: &[(&str, &str)] = &[
    ("+sdown", "No answer to PING for too long: down, in this sentinel's view."),
    ("+odown", "Enough sentinels agree. Here the quorum is one."),
    ("+new-epoch", "Elections are numbered, and each sentinel has one vote in each."),
    ("+elected-leader", "It has a majority of all the sentinels that it knows."),
    ("+selected-slave", "By priority, then by how much it has, then by its id."),
    ("+failover-state-wait-promotion", "It has been sent SLAVEOF NO ONE."),
    ("-role-change", "Its INFO says role:master, but it is listed as a replica."),
    ("+promoted-slave", "That is what was asked for. Clients are now sent there."),
    ("+slave-reconf-sent", "The other replica is told to follow the new master."),
    ("+slave-reconf-done", "Its INFO says that its link is up."),
    ("+switch-master", "The name has moved. The other two are listed as its replicas."),
    ("-sdown", "It answers again."),
    ("+convert-to-slave", "No later failover explains its role, so it is sent SLAVEOF."),
    ("+tilt", "The sentinel was held up, and judges nothing for 30 seconds."),
];

struct Story<'a> {
    waiter: &'a Waiter,
    nodes: Vec<Node>,
    /// Subscribed to all of the sentinel's events.
    events: Context,
    style: Style,
    start: Instant,
    step: usize,
}

pub(super) fn tell(waiter: &Waiter) -> Result {
    let folder = tempfile::Builder::new().prefix("aewalk-failover-").tempdir();
    let folder = folder.map_err(|error| format!("Can't make a folder for the servers: {error}"))?;
    let start = |name, lines: &str, flags| Node::start(folder.path(), name, lines, flags);
    let master = start("A", "", &[])?;
    let replicaof = format!("replicaof 127.0.0.1 {}", master.port);
    let (b, c) = (start("B", &replicaof, &[])?, start("C", &replicaof, &[])?);
    let nodes = vec![master, b, c, start("sentinel", "", &["--sentinel"])?];

    let mut events = nodes[SENTINEL].connect()?;
    redisCommandArgv(&mut events, &["PSUBSCRIBE", "*"])?;
    redisSetTimeout(&mut events, Some(POLL_PERIOD))?;
    let style = Style::for_stdout();
    let mut story = Story { waiter, nodes, events, style, start: Instant::now(), step: 0 };
    story.introduce()?;
    let new_master = story.fail_over()?;
    story.bring_back(new_master)?;

    drop(story);
    folder.close()?;
    Ok(writeln!(io::stdout(), "\nAll four have been stopped, and their files removed.")?)
}

impl Story<'_> {
    fn introduce(&mut self) -> Result {
        self.heading("Four servers start, each a process. B and C copy A.")?;
        for (node, role) in self.nodes.iter().zip(["master", "replica", "replica", "sentinel"]) {
            writeln!(io::stdout(), "    {:8}  127.0.0.1:{:<5}  {role}", node.name, node.port)?;
        }
        self.command(A, "SET stock 7")?;
        self.wait_for_copies("7")?;
        self.command(A + 1, "GET stock")?;

        self.heading("The sentinel is told of A, and to hurry. It finds B and C in A's INFO.")?;
        self.command(SENTINEL, "SENTINEL DEBUG info-period 1000 publish-period 500")?;
        let port = self.nodes[A].port;
        self.command(SENTINEL, &format!("SENTINEL MONITOR shop 127.0.0.1 {port} 1"))?;
        self.narrate_until(&["+slave", "+slave"])?;
        self.command(SENTINEL, "SENTINEL SET shop down-after-milliseconds 2000")?;
        self.command(SENTINEL, WHERE_TO_WRITE).map(drop)
    }

    /// Returns the place of the new master.
    fn fail_over(&mut self) -> Result<usize> {
        self.heading("A is killed. Nobody tells the sentinel.")?;
        self.nodes[A].kill()?;
        self.narrate_until(&["+switch-master", "+slave", "+slave"])?;

        self.heading("A client asks again where to write. The data is there.")?;
        let address = self.command(SENTINEL, WHERE_TO_WRITE)?;
        let is_named = |node: &Node| address.ends_with(&format!(" \"{}\"", node.port));
        let new_master =
            self.nodes.iter().position(is_named).ok_or("That is no server of ours.")?;
        self.command(new_master, "GET stock")?;
        self.command(new_master, "DECR stock")?;
        Ok(new_master)
    }

    fn bring_back(&mut self, new_master: usize) -> Result {
        self.heading("A is started again. It is empty, and takes itself for a master.")?;
        self.nodes[A].restart()?;
        self.narrate_until(&["+convert-to-slave"])?;
        self.wait_for_copies("6")?;

        self.heading(&format!("A is now a replica of {}.", self.nodes[new_master].name))?;
        self.command(A, "GET stock")?;
        self.command(A, "DECR stock").map(drop)
    }

    fn heading(&mut self, text: &str) -> Result {
        self.step += 1;
        let heading = self.style.paint(Paint::Heading, &format!("{}. {text}", self.step));
        Ok(writeln!(io::stdout(), "{}{heading}", if self.step > 1 { "\n" } else { "" })?)
    }

    /// Runs a command, and prints it with its reply, which it also returns.
    fn command(&self, place: usize, command: &str) -> Result<String> {
        let node = &self.nodes[place];
        let reply = match node.ask(command)? {
            Reply::Array(items) => items.iter().map(client::format).collect::<Vec<_>>().join(" "),
            reply => client::format(&reply),
        };
        let line = self.style.paint(Paint::Outside, &format!("{}> {command}", node.name));
        writeln!(io::stdout(), "    {line}\n    {reply}")?;
        Ok(reply)
    }

    fn wait_for_copies(&mut self, stock: &str) -> Result {
        let has_it = |node: &Node| {
            node.ask("GET stock").is_ok_and(|reply| reply.text() == Some(stock.as_bytes()))
        };
        self.waiter.until("the replicas to catch up", || {
            self.nodes.iter_mut().try_for_each(Node::check)?;
            Ok(self.nodes[..SENTINEL].iter().all(has_it))
        })
    }

    /// Prints the sentinel's events, until one of each of these kinds has come, in this order.
    fn narrate_until(&mut self, kinds: &[&str]) -> Result {
        kinds.iter().try_for_each(|kind| self.narrate_through(kind))
    }

    fn narrate_through(&mut self, last: &str) -> Result {
        self.waiter.until(&format!("the sentinel's {last}"), || {
            self.nodes.iter_mut().try_for_each(Node::check)?;
            let parts = match redisGetReply(&mut self.events) {
                Ok(Reply::Array(parts)) => parts,
                Ok(_) | Err(Error::Timeout) => return Ok(false),
                Err(error) => return Err(format!("Lost the sentinel: {error}").into()),
            };
            let text = |index| printable(parts.get(index).and_then(Reply::text).unwrap_or(b""));
            self.print_event(&text(2), &text(3))?;
            Ok(text(2) == last)
        })
    }

    /// With the names of the servers that it is about, in place of their addresses.
    fn print_event(&self, kind: &str, message: &str) -> Result {
        if kind == "+set" {
            return Ok(());
        }
        let subject = message.split(" @ ").next().unwrap_or_default();
        let named = |word: &str| self.nodes.iter().find(|node| word == node.port.to_string());
        let names: Vec<_> = subject.split(' ').filter_map(named).map(|node| node.name).collect();
        let event = format!("{kind} {}", names.join(" to "));
        let time = format!("{:4.1} s", self.start.elapsed().as_secs_f64());
        let paint = |paint, text| self.style.paint(paint, text);
        let (time, event) = (paint(Paint::Faint, &time), paint(Paint::State, event.trim_end()));
        writeln!(io::stdout(), "    {time}  {event}")?;
        if let Some((_, explanation)) = EXPLANATIONS.iter().find(|(name, _)| *name == kind) {
            writeln!(io::stdout(), "{:14}{}", "", paint(Paint::Note, explanation))?;
        }
        Ok(())
    }
}
