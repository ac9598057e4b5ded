//! The exercises about reading requests, and about clients that come and go.

use ae::LoopOwner;
use trace::Kind;

use crate::report::{Exercise, Outcome, count_events_from, require};
use crate::stage::{Stage, Start};

/// A server that answers each line in capitals.
pub fn first_server<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    Stage::new(start)
        .story(
            "a line is answered",
            "The loop calls only what has been registered: the listener's handler has to accept, and register a handler for the new socket.",
            |story| story.connect("alice").send("alice", "hello\n").expect("alice", "HELLO\n"),
        )
        .story(
            "a line may arrive in pieces, while others are served",
            "A read is not a request. Keep what has come, for each client apart, and return to the loop.",
            |story| {
                let story = story.connect("alice").and().connect("bob");
                let story = story.send("alice", "hel").expect("alice", "");
                let story = story.send("bob", "hi\n").expect("bob", "HI\n");
                story.send("alice", "lo\n").expect("alice", "HELLO\n")
            },
        )
        .story(
            "one read may bring several lines",
            "The poll knows only what is in the kernel. It will never report a line that is already in your buffer.",
            |story| {
                let story = story.connect("alice").send("alice", "one\ntwo\nthr");
                story.expect("alice", "ONE\nTWO\n").send("alice", "ee\n").expect("alice", "THREE\n")
            },
        )
        .story(
            "a read may end in the middle of a character",
            "A read brings bytes, and half a character is not valid UTF-8. Keep them as bytes until the line is whole.",
            |story| {
                let (first, rest) = "ten €\n".as_bytes().split_at(5);
                let story = story.connect("alice").send_bytes("alice", first);
                story.send_bytes("alice", rest).expect("alice", "TEN €\n")
            },
        )
        .story(
            "a line that is not UTF-8 does not stop the server",
            "A client can send any bytes. Answer such a line as you like, but a panic would cut off everybody else too.",
            |story| {
                let story = story.connect("alice").and().connect("bob").send_bytes("alice", b"\xff\n");
                story.send("bob", "hi\n").expect("bob", "HI\n")
            },
        )
        .story(
            "a handler may be called for nothing",
            "Readiness is a hint. WouldBlock means \"not now\", and is no reason to hang up.",
            |story| {
                let story = story.connect("alice").false_alarm("alice");
                story.send("alice", "hello\n").expect("alice", "HELLO\n")
            },
        )
        .story(
            "an accept may find nobody",
            "A client can give up between the poll and the accept, which then fails. Return to the loop, and go on listening.",
            |story| {
                let story = story.false_alarm_on_listener().connect("alice");
                story.send("alice", "hello\n").expect("alice", "HELLO\n")
            },
        )
        .story(
            "a client that leaves is forgotten",
            "End of file stays readable for ever. Take the socket out of the loop, close it, and drop its buffer: the next client gets the same number.",
            |story| {
                let story = story.connect("alice").send("alice", "half a li").close("alice");
                let story = story.expect_closed("alice").connect("bob");
                story.send("bob", "hi\n").expect("bob", "HI\n")
            },
        )
        .story(
            "a client whose read fails is forgotten too",
            "Only WouldBlock means \"not now\". After any other error the connection is of no more use: treat it as end of file.",
            |story| {
                let story = story.connect("alice").send("alice", "half a li").reset("alice");
                let story = story.expect_closed("alice").connect("bob");
                story.send("bob", "hi\n").expect("bob", "HI\n")
            },
        )
        .story(
            "a client may leave before its answer",
            "A write to a client that has gone fails. That is the end of one connection, and must not be the end of the server.",
            |story| {
                let story = story.connect("alice").send("alice", "one\ntwo\n").and().close("alice");
                let story = story.expect_closed("alice").connect("bob");
                story.send("bob", "hi\n").expect("bob", "HI\n")
            },
        )
        .exercise
}

/// A server that says how many clients it has, through one handler for both directions.
pub fn stale_mask<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    /// Only calls after the close count, since the two handlers may run in either order.
    fn no_handler_after_the_close() -> Outcome {
        let calls = count_events_from(
            |kind| matches!(kind, Kind::Syscall { name: "close", .. }),
            |kind| matches!(kind, Kind::Call { function: "on_readable" | "on_writable", .. }),
        );
        require(
            calls == 0,
            "A handler is still called for bob after he has been closed. It does no harm now, but the next change to it might.",
        )
    }
    Stage::new(start)
        .story("clients are counted in and out", "This worked in the starter.", |story| {
            let story = story.connect("alice").connect("bob").send("alice", "WHO\n");
            story.expect("alice", "2\n").close("bob").send("alice", "WHO\n").expect("alice", "1\n")
        })
        .story(
            "a client may leave while a reply is waiting",
            "Find the first line of the trace that should not be there, and ask what the code believed at that moment.",
            |story| {
                let story = story.connect("alice").and().connect("bob").stall("bob", 0);
                let story = story.send("bob", "WHO\n").close("bob").then(|_| no_handler_after_the_close());
                story.send("alice", "WHO\n").expect("alice", "1\n")
            },
        )
        .story(
            "a client that keeps sending still gets replies",
            "A socket that is ready both ways needs both handlers. If reading always wins, a busy client is never written to.",
            |story| {
                let story = story.connect("alice").send("alice", "WHO\n");
                story.at_next_poll().send("alice", "WHO\n").at_next_poll().then(|world| {
                    require(!world.sent.is_empty(), "alice was ready both ways, and was only read.")
                })
            },
        )
        .exercise
}

/// A server with one list, and a pop that waits.
pub fn blocking_pop<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    Stage::new(start)
        .story(
            "WAIT takes a job that is there",
            "With something in the list, it is an ordinary pop.",
            |story| {
                let story = story.connect("alice").send("alice", "PUSH a\nPUSH b\nWAIT\nPOP\n");
                story.expect("alice", "ok\nok\na\nb\n")
            },
        )
        .story(
            "WAIT is answered by somebody else's PUSH",
            "The handler can't wait. It has to write down who wants a job, and return without a reply.",
            |story| {
                let story = story.connect("alice").and().connect("bob");
                let story = story.send("alice", "WAIT\n").expect("alice", "");
                story.send("bob", "PUSH a\n").expect("bob", "ok\n").expect("alice", "a\n")
            },
        )
        .story(
            "those who wait are served in order, and before a later POP",
            "Serve them straight after each command. Any later, and the next command can take the job from under them.",
            |story| {
                let story = story.connect("alice").and().connect("bob").and().connect("carol");
                let story = story.send("bob", "WAIT\n").send("alice", "WAIT\n");
                let story = story.send("carol", "PUSH a\nPUSH b\nPOP\n");
                story.expect("bob", "a\n").expect("alice", "b\n").expect("carol", "ok\nok\nempty\n")
            },
        )
        .story(
            "requests behind a WAIT are held back",
            "A reply is matched to its request by order alone, so none may overtake the job.",
            |story| {
                let story = story.connect("alice").send("alice", "WAIT\nPING\n").expect("alice", "");
                story.send("alice", "PING\n").expect("alice", "")
            },
        )
        .story(
            "and they run once it is answered",
            "They have left the socket, so the poll will never report them. The server has to come back by itself, before it sleeps.",
            |story| {
                let story = story.connect("alice").and().connect("bob");
                let story = story.send("alice", "WAIT\nPING\nWAIT\nPING\n");
                let story = story.send("bob", "PUSH a\n").expect("alice", "a\nPONG\n");
                story.send("bob", "PUSH b\n").expect("alice", "b\nPONG\n")
            },
        )
        .story(
            "one client's release may release the next",
            "The list of clients to come back to can grow while you go through it.",
            |story| {
                let story = story.connect("alice").and().connect("bob").and().connect("carol");
                let story = story.send("bob", "WAIT\nPUSH b\n").send("alice", "WAIT\nPING\n");
                story.send("carol", "PUSH a\n").expect("bob", "a\nok\n").expect("alice", "b\nPONG\n")
            },
        )
        .story(
            "a client that leaves loses its place",
            "Keep reading from a waiting client, to hear it go. Otherwise a job is popped for nobody, or for whoever has that number now.",
            |story| {
                let story = story.connect("alice").and().connect("bob").send("alice", "WAIT\n");
                let story = story.close("alice").expect_closed("alice").connect("carol");
                story.send("bob", "PUSH a\nPOP\n").expect("carol", "").expect("bob", "ok\na\n")
            },
        )
        .story(
            "the others keep their places",
            "The one who leaves may be anywhere in the queue.",
            |story| {
                let story = story.connect("alice").connect("bob").connect("carol").connect("dave");
                let story = ["alice", "bob", "carol", "dave"].iter().fold(story, |it, name| it.send(name, "WAIT\n"));
                let story = story.close("bob").connect("erin").send("erin", "PUSH a\nPUSH b\nPUSH c\n");
                story.expect("alice", "a\n").expect("carol", "b\n").expect("dave", "c\n")
            },
        )
        .story(
            "a client may leave in the iteration that serves it",
            "Every list that names a client must let go of it when it is closed, or be ready to find it gone.",
            |story| {
                let story = story.connect("bob").connect("alice").send("alice", "WAIT\nPING\n");
                let story = story.send("bob", "PUSH a\n").and().close("alice");
                story.expect_closed("alice").expect("bob", "ok\n")
            },
        )
        .exercise
}
