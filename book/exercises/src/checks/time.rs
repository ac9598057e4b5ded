//! The exercises about things that cause no socket event: idle clients, long work and signals.

use ae::LoopOwner;

use crate::report::{Exercise, Outcome, require};
use crate::stage::{Name, Stage, Start, Story, World};

/// Names for a story that needs many clients.
const DOZEN: [Name; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

/// An echo server that closes a client after a second of silence.
pub fn idle_timeout<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    /// Checks that the client has been closed, after 1000 to 1100 ms of silence.
    fn timed_out(world: &World, name: Name) -> Outcome {
        let peer = &world.peers[name];
        let silence = (peer.closed_at.unwrap_or(world.now()) - peer.silent_since).as_millis();
        let fault = match (peer.closed_at, silence) {
            (None, _) => "is still connected",
            (_, ..1000) => "was closed too early,",
            (_, 1101..) => "was closed too late,",
            _ => return Ok(()),
        };
        Err(format!(
            "Client {name} {fault} after {silence} ms of silence. The close is due after 1000 to 1100 ms."
        ))
    }
    Stage::new(start)
        .story(
            "a silent client is closed after a second, and not before",
            "Silence makes nothing readable. Only a timer can wake the loop for it.",
            |story| story.connect("alice").wait(1100).then(|world| timed_out(world, "alice")),
        )
        .story(
            "each client's second starts at its last byte",
            "Half a line is a sign of life too.",
            |story| {
                let story = story.connect("alice").and().connect("bob").wait(650);
                let story = story.send("alice", "hel").wait(450).then(|world| timed_out(world, "bob"));
                story.wait(650).then(|world| timed_out(world, "alice"))
            },
        )
        .story(
            "a client that keeps talking is kept, and answered",
            "Every request starts the second again, however often that happens.",
            |story| {
                let round = |it: Story, _| it.wait(900).send("alice", "hi\n").expect("alice", "hi\n");
                let story = (0..3).fold(story.connect("alice"), round);
                story.wait(1100).then(|world| timed_out(world, "alice"))
            },
        )
        .story(
            "a newcomer does not inherit a deadline",
            "Bob has the number that Alice had. A timer that knows only the number can't tell them apart.",
            |story| {
                let story = story.connect("alice").wait(500).close("alice").connect("bob");
                story.wait(1100).then(|world| timed_out(world, "bob")).wait(2000)
            },
        )
        .story(
            "a client may leave before its second is over",
            "A timer may come due after its client has left, unless it is deleted.",
            |story| story.connect("alice").close("alice").wait(2000),
        )
        .story(
            "no client is more than 100 ms late, whenever it came",
            "A second may run out just after a timer has looked. So one timer for all has to look at least every 100 ms, and close all that are due.",
            |story| {
                // They come over more than 100 ms, so a slower sweep can't suit them all by luck.
                let story = DOZEN.iter().fold(story.wait(1), |it, name| it.connect(name).wait(10));
                story.wait(1100).then(|world| DOZEN.iter().try_for_each(|name| timed_out(world, name)))
            },
        )
        .exercise
}

/// A server with a command that takes as many milliseconds as it is told to.
pub fn long_job<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    fn comes_round(world: &World) -> Outcome {
        let gap = (world.now() - world.last_poll_ended).as_millis();
        require(gap <= 10, format!("The loop went {gap} ms without a poll. The limit is 10."))
    }
    fn has_worked(world: &World, wanted: usize) -> Outcome {
        let steps = world.steps_worked;
        require(
            steps == wanted,
            format!("The server did {steps} steps, and was asked for {wanted}."),
        )
    }
    /// Checks that Alice had her last reply by `due_ms`, the sum of her steps. Only work and sleep
    /// move the clock, so anything more was spent asleep.
    fn never_slept(world: &World, due_ms: u128) -> Outcome {
        let slept = world.peers["alice"].received_at.as_millis().saturating_sub(due_ms);
        require(slept == 0, format!("The server slept for {slept} ms while it had work to do."))
    }
    fn finished_first(world: &World, short: Name, long: Name) -> Outcome {
        require(
            world.peers[short].received_at < world.peers[long].received_at,
            format!("{short}'s short job was not done until {long}'s long one was."),
        )
    }
    Stage::new(start)
        .story(
            "a job is done in full, and without dawdling",
            "While there is work left, the poll should only look. Sleeping between slices wastes the processor.",
            |story| {
                let story = story.connect("alice").send("alice", "WORK 53\n").wait(1000);
                let story = story.expect("alice", "done\n").then(|world| has_worked(world, 53));
                story.then(|world| never_slept(world, 53))
            },
        )
        .story(
            "a job may come after the last one has ended",
            "Whatever runs the slices stops when there is no work, and has to be started again.",
            |story| {
                let round = |it: Story, _| it.send("alice", "WORK 12\n").wait(100).expect("alice", "done\n");
                (0..2).fold(story.connect("alice"), round).then(|world| has_worked(world, 24))
            },
        )
        .story(
            "others are served meanwhile",
            "Nothing takes the thread away from a handler. Do a little, remember where you were, and return.",
            |story| {
                let story = story.always(comes_round).connect("alice").and().connect("bob");
                let story = story.send("alice", "WORK 50\n").at_next_poll().send("bob", "PING\n");
                let story = story.wait(1000).expect("bob", "PONG\n").expect("alice", "done\n");
                story.then(|world| {
                    let is_first = world.peers["bob"].received_at < world.peers["alice"].received_at;
                    require(is_first, "bob's PING was not answered until alice's job was done.")
                })
            },
        )
        .story(
            "a short job does not wait for a long one",
            "Jobs have to take turns as well.",
            |story| {
                let story = story.always(comes_round).connect("alice").and().connect("bob");
                let story = story.send("alice", "WORK 100\n").at_next_poll().send("bob", "WORK 5\n");
                let story = story.wait(1000).expect("bob", "done\n").expect("alice", "done\n");
                story.then(|world| finished_first(world, "bob", "alice"))
            },
        )
        .story(
            "nor for a long one that comes later",
            "Serving the newest job first only changes who has to wait.",
            |story| {
                let story = story.always(comes_round).connect("alice").and().connect("bob");
                let story = story.send("alice", "WORK 25\n").at_next_poll().send("bob", "WORK 200\n");
                let story = story.wait(1000).expect("alice", "done\n").expect("bob", "done\n");
                story.then(|world| finished_first(world, "alice", "bob"))
            },
        )
        .story(
            "many jobs make no longer a pause than one",
            "The bound has to be on the iteration. A slice for each job adds up.",
            |story| {
                let story = DOZEN.iter().fold(story.always(comes_round), |it, name| it.connect(name));
                let story = story.then(|_| Ok(()));
                let story = DOZEN.iter().fold(story, |it, name| it.and().send(name, "WORK 4\n"));
                let story = DOZEN.iter().fold(story.wait(1000), |it, name| it.expect(name, "done\n"));
                story.then(|world| has_worked(world, 48))
            },
        )
        .story(
            "a job ends when its client leaves",
            "Nobody wants the result, and the next client to get that number would be sent it.",
            |story| {
                let story = story.connect("alice").send("alice", "WORK 100\n");
                story.at_next_poll().close("alice").wait(1000).then(|world| {
                    let steps = world.steps_worked;
                    require(steps <= 30, format!("The server did {steps} steps, for nobody."))
                })
            },
        )
        .exercise
}

/// A server that reloads its configuration on SIGHUP.
pub fn self_pipe<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    fn has_a_cause(world: &World) -> Outcome {
        require(
            world.reloads <= world.signals,
            "The server has reloaded more often than it was asked to.",
        )
    }
    fn has_reloaded(world: &mut World) -> Outcome {
        require(world.reloads == world.signals, "The server is asleep, and has not reloaded.")
    }
    Stage::new(start)
        .story(
            "a signal during the poll is acted on",
            "The handler only records the signal, and the loop acts on it, once.",
            |story| story.always(has_a_cause).sighup(1, true).then(has_reloaded),
        )
        .story(
            "so is a signal just before it",
            "However late the flag is tested, a signal can come between the test and the sleep. It has to leave something that the poll itself will see.",
            |story| {
                let story = story.always(has_a_cause).sighup(1, false).then(has_reloaded);
                story.sighup(1, false).then(has_reloaded)
            },
        )
        .story(
            "a burst of signals costs one reload",
            "They all ask for the same thing. Take everything out of the pipe, and then act.",
            |story| {
                story.sighup(100, false).then(|world| {
                    let reloads = world.reloads;
                    require(reloads == 1, format!("The server reloaded {reloads} times."))
                })
            },
        )
        .story(
            "a signal during a reload causes another",
            "The file may have changed after it was read. Empty the pipe or clear the flag before the reload, and not after it.",
            |story| {
                let story = story.then(|world| {
                    world.signal_in_next_reload = true;
                    Ok(())
                });
                story.always(has_a_cause).sighup(1, false).then(|world| {
                    let cause = "A signal came during the reload and was lost: the server is asleep, and has not reloaded again.";
                    require(world.reloads == 2, cause)
                })
            },
        )
        .exercise
}
