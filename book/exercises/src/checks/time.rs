//! The exercises about things that cause no socket event: idle clients, long work and signals.

use ae::LoopOwner;

use crate::report::{Exercise, Outcome, require};
use crate::stage::{Stage, Start, World};

/// An echo server that closes a client after a second of silence.
pub fn idle_timeout<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    Stage::new(start)
        .story(
            "a silent client is closed after a second, and not before",
            "Silence makes nothing readable. Only a timer can wake the loop for it.",
            |story| {
                let story = story.connect("alice").wait(999).expect_open("alice");
                story.wait(101).expect_closed("alice")
            },
        )
        .story(
            "each client's second starts at its last byte",
            "Half a line is a sign of life too.",
            |story| {
                let story = story.connect("alice").and().connect("bob").wait(650);
                let story = story.send("alice", "hel").wait(450).expect_closed("bob");
                story.wait(549).expect_open("alice").wait(101).expect_closed("alice")
            },
        )
        .story(
            "a newcomer does not inherit a deadline",
            "Bob has the number that Alice had. A timer that knows only the number can't tell them apart.",
            |story| {
                let story = story.connect("alice").wait(500).close("alice").connect("bob");
                story.wait(999).expect_open("bob").wait(101).expect_closed("bob").wait(2000)
            },
        )
        .story(
            "nothing is left of a client that has gone",
            "A timer may come due after its client has left, unless it is deleted.",
            |story| story.connect("alice").close("alice").wait(2000),
        )
        .story(
            "the server wakes no more often than it has to",
            "A timeout may be 100 ms late, so ten looks a second are enough.",
            |story| {
                story.connect("alice").wait(2000).then(|world| {
                    let polls = world.polls;
                    require(polls <= 30, format!("The server woke {polls} times in two seconds."))
                })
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
    Stage::new(start)
        .story(
            "a job is done in full, and without dawdling",
            "While there is work left, the poll should only look. Sleeping between slices wastes the processor.",
            |story| {
                let story = story.connect("alice").send("alice", "WORK 53\n").wait(1000);
                story.expect_by("alice", "done\n", 70).then(|world| has_worked(world, 53))
            },
        )
        .story(
            "others are served meanwhile",
            "Nothing takes the thread away from a handler. Do a little, remember where you were, and return.",
            |story| {
                let story = story.always(comes_round).connect("alice").and().connect("bob");
                let story = story.send("alice", "WORK 50\n").at_next_poll().send("bob", "PING\n");
                story.wait(1000).expect_by("bob", "PONG\n", 20).expect("alice", "done\n")
            },
        )
        .story(
            "a short job does not wait for a long one",
            "Jobs have to take turns as well.",
            |story| {
                let story = story.always(comes_round).connect("alice").and().connect("bob");
                let story = story.send("alice", "WORK 100\n").at_next_poll().send("bob", "WORK 5\n");
                story.wait(1000).expect_by("bob", "done\n", 40).expect("alice", "done\n")
            },
        )
        .story(
            "many jobs make no longer a pause than one",
            "The bound has to be on the iteration. A slice for each job adds up.",
            |story| {
                let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
                let story = names.iter().fold(story.always(comes_round), |it, name| it.connect(name));
                let story = story.then(|_| Ok(()));
                let story = names.iter().fold(story, |it, name| it.and().send(name, "WORK 4\n"));
                let story = names.iter().fold(story.wait(1000), |it, name| it.expect(name, "done\n"));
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
        .exercise
}
