//! The exercises about writing replies.

use ae::LoopOwner;
use trace::{Change, Kind};

use crate::report::{Exercise, Outcome, count_events, count_syscalls, require};
use crate::stage::{Stage, Start, Story, World};

/// Alice's reply does not fit in one write, and Bob is served before the rest of it is sent. Her
/// next reply is an ordinary one again.
fn slow_reader(story: Story) -> Story {
    let story = story.connect("alice").and().connect("bob").stall("alice", 4);
    let story = story.send("alice", "a long line\n").send("bob", "hi\n").expect("bob", "HI\n");
    let story = story.resume("alice").expect("alice", "A LONG LINE\n");
    story.send("alice", "again\n").expect("alice", "AGAIN\n")
}

fn leaves_with_output_waiting(story: Story) -> Story {
    let story = story.connect("alice").stall("alice", 0).send("alice", "hello\n");
    story.close("alice").expect_closed("alice")
}

/// A server that answers each line in capitals, from a write handler.
pub fn writable_left_on<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    Stage::new(start)
        .story(
            "after a reply, the server sleeps",
            "Every reply arrives, so a test of replies would pass. Look at what the poll keeps reporting, and at why that is true.",
            |story| {
                let story = story.connect("alice").send("alice", "hello\n").expect("alice", "HELLO\n");
                story.send("alice", "again\n").expect("alice", "AGAIN\n")
            },
        )
        .story(
            "a slow client gets the whole reply",
            "A write may take only a part. Until the rest has gone, the server must be told when the socket has room again.",
            slow_reader,
        )
        .story(
            "a client may leave while a reply is waiting",
            "Both directions must be deleted before the socket is closed.",
            leaves_with_output_waiting,
        )
        .exercise
}

/// The same server, which writes before it sleeps.
pub fn try_first<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    fn never_asks(_world: &World) -> Outcome {
        let asked = count_events(|kind| {
            matches!(kind, Kind::Change(Change::FileEvent { on_writable: Some(_), .. }))
        });
        require(asked == 0, "The server registered AE_WRITABLE for a socket that had room.")
    }
    fn at_most(most: usize) -> Outcome {
        let writes = count_syscalls("write");
        require(writes <= most, format!("That took {writes} writes, and {most} would do."))
    }
    Stage::new(start)
        .story(
            "an ordinary reply needs no write handler",
            "Registering, polling and deleting are three system calls, to ask a question whose answer is nearly always yes.",
            |story| {
                let story = story.always(never_asks).connect("alice").send("alice", "hello\n");
                story.expect("alice", "HELLO\n").send("alice", "again\n").expect("alice", "AGAIN\n")
            },
        )
        .story(
            "a pipeline is answered in one write",
            "Writing each reply as it is made would give the saving back.",
            |story| {
                let story = story.connect("alice").send("alice", "a\nb\nc\n");
                story.expect("alice", "A\nB\nC\n").then(|_| at_most(1))
            },
        )
        .story(
            "nothing is written until every ready client has been read",
            "The hook is the one moment at which all of an iteration's commands have run. Redis syncs its log there, once, before any reply leaves.",
            |story| {
                let story = story.always(|world| {
                    let early = !world.sent.is_empty() && world.bytes_read < "a\nb\n".len();
                    require(!early, "alice's reply was written before bob had been read.")
                });
                let story = story.connect("alice").and().connect("bob");
                let story = story.send("alice", "a\n").and().send("bob", "b\n");
                story.expect("alice", "A\n").expect("bob", "B\n")
            },
        )
        .story(
            "a slow client gets the whole reply",
            "When a write falls short, only the poll can say when to go on. The write handler is still needed, as the fallback.",
            slow_reader,
        )
        .story(
            "a full socket is not tried again until it has room",
            "With ten thousand stuck clients, that would be ten thousand useless system calls in every iteration.",
            |story| {
                let story = story.connect("alice").stall("alice", 0).send("alice", "a\n");
                let story = story.send("alice", "b\n").connect("bob").then(|_| at_most(1));
                story.resume("alice").expect("alice", "A\nB\n")
            },
        )
        .story(
            "a client may leave while a reply is waiting",
            "Both directions must be deleted before the socket is closed.",
            leaves_with_output_waiting,
        )
        .story(
            "a client may be gone by the time of the write",
            "The write fails, and the client has to be closed from inside the hook.",
            |story| {
                let story = story.connect("alice").and().connect("bob").send("alice", "a\n");
                let story = story.and().close("alice").and().send("bob", "b\n");
                story.expect("bob", "B\n").expect_closed("alice")
            },
        )
        .exercise
}

/// A server that logs each line, and says `saved`.
pub fn reply_before_fsync<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    fn keeps_its_word(world: &World) -> Outcome {
        let promised = world.sent.iter().filter(|&&byte| byte == b'\n').count();
        let (durable, syncs) = (world.disk.durable, world.disk.syncs_since_poll);
        require(
            promised <= durable,
            format!(
                "The server had said \"saved\" for {promised} records when the disk was sure to have {durable}. A power cut at that moment would have made it a lie."
            ),
        )?;
        require(syncs <= 1, format!("The server synced {syncs} times between two polls."))
    }
    Stage::new(start)
        .story(
            "all of an iteration's records share one fsync",
            "A sync takes milliseconds. One per command would hold the server to a few hundred commands a second.",
            |story| {
                let story = story.always(keeps_its_word).connect("alice").and().connect("bob");
                let story = story.send("alice", "a\nb\n").and().send("bob", "c\n");
                story.expect("alice", "saved\nsaved\n").expect("bob", "saved\n")
            },
        )
        .story(
            "no reply leaves before its record is durable",
            "Follow the second record through the trace: its append, its fsync and its reply. Then ask why the first one was safe.",
            |story| {
                let story = story.always(keeps_its_word).connect("alice").stall("alice", 0);
                let story = story.send("alice", "first\n").resume("alice");
                story.and().send("alice", "second\n").expect("alice", "saved\nsaved\n")
            },
        )
        .story(
            "nor the next time that the client is slow",
            "Deleting a write handler also deletes AE_BARRIER. Whatever keeps the order has to be there for every write handler.",
            |story| {
                let round = |story: Story, _| {
                    let story = story.stall("alice", 0).send("alice", "first\n").resume("alice");
                    story.and().send("alice", "second\n").expect("alice", "saved\nsaved\n")
                };
                (0..2).fold(story.always(keeps_its_word).connect("alice"), round)
            },
        )
        .story(
            "slow clients share the fsync too",
            "A sync in the write handler is safe, but costs one for each slow client. The cure can be free.",
            |story| {
                let story = story.always(keeps_its_word).connect("alice").and().connect("bob");
                let story = story.stall("alice", 0).stall("bob", 0);
                let story = story.send("alice", "a\n").and().send("bob", "b\n");
                let story = story.resume("alice").and().resume("bob");
                let story = story.and().send("alice", "c\n").and().send("bob", "d\n");
                story.expect("alice", "saved\nsaved\n").expect("bob", "saved\nsaved\n")
            },
        )
        .story(
            "a client that keeps sending still gets replies",
            "If the write is skipped whenever there has been a read, a busy client is never written to.",
            |story| {
                let story = story.always(keeps_its_word).connect("alice").stall("alice", 0);
                let story = story.send("alice", "a\n").resume("alice").and().send("alice", "b\n");
                story.at_next_poll().send("alice", "c\n").at_next_poll().then(|world| {
                    require(!world.sent.is_empty(), "alice has had room for two iterations, and got nothing.")
                })
            },
        )
        .exercise
}

/// A chat server that closes a client whose output is over 32 bytes.
pub fn slow_subscriber<S: LoopOwner + 'static>(start: Start<S>) -> Exercise {
    /// A request that sends the other clients `HEARD`, which is 16 bytes.
    const SAY: &str = "SAY fifteen letters\n";
    const HEARD: &str = "fifteen letters\n";
    Stage::new(start)
        .story(
            "a client that keeps up may be sent any amount",
            "The limit is on what is waiting, and not on what has been sent.",
            |story| {
                let story = story.connect("alice").and().connect("bob");
                (0..4).fold(story, |story, _| story.send("bob", SAY).expect("alice", HEARD))
            },
        )
        .story(
            "a client at the limit is kept",
            "Only more than LIMIT bytes is too much.",
            |story| {
                let story = story.connect("alice").and().connect("bob").stall("alice", 0);
                let story = story.send("bob", SAY).send("bob", SAY).resume("alice");
                story.expect_open("alice").expect("alice", "fifteen letters\nfifteen letters\n")
            },
        )
        .story(
            "a client over the limit is closed, and the others miss nothing",
            "The limit is reached in the middle of a walk through the members. She can't be removed there, and her full socket will never bring an event.",
            |story| {
                let story = story.connect("alice").connect("bob").connect("carol").stall("alice", 0);
                let round = |story: Story, _| story.send("carol", SAY).expect("bob", HEARD);
                round((0..3).fold(story, round).expect_closed("alice"), 3)
            },
        )
        .story(
            "one message may put several clients over",
            "Each of them has to be closed, and its mark must go with it: the next client gets the same number.",
            |story| {
                let story = story.connect("alice").connect("bob").connect("carol");
                let story = story.stall("alice", 0).stall("bob", 0);
                let story = (0..3).fold(story, |story, _| story.send("carol", SAY));
                let story = story.expect_closed("alice").expect_closed("bob").connect("dave");
                story.expect_open("dave").send("carol", SAY).expect("dave", HEARD)
            },
        )
        .story(
            "a client is closed once, however far over it goes",
            "More replies may be added between the mark and the close.",
            |story| {
                let story = story.connect("alice").connect("bob").stall("alice", 0);
                let story = story.send("bob", SAY).send("bob", SAY);
                story.send("bob", "SAY a\nSAY b\n").expect_closed("alice").expect_open("bob")
            },
        )
        .story(
            "a client that goes over by its own request runs no more",
            "Its read handler is on the stack, and will use it again. It must stay allocated until then, but be served no more.",
            |story| {
                let story = story.connect("alice").and().connect("bob");
                story.send("alice", "HELP\nSAY boo\n").expect_closed("alice").expect("bob", "")
            },
        )
        .story(
            "a marked client may leave before it is closed",
            "Its own handler closes it first, so the mark must go with it.",
            |story| {
                let story = story.connect("bob").connect("alice").stall("alice", 0);
                let story = story.send("bob", SAY).send("bob", SAY).send("bob", SAY);
                story.and().close("alice").expect_closed("alice").expect_open("bob")
            },
        )
        .exercise
}
