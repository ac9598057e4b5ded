//! Subscribers that leave, idle or fall behind.

use tests::{Launch, Program, test_both, wait_until};

use crate::field;

test_both! {
    subscriptions_go_with_their_client
    a_subscriber_is_not_idle
    a_subscriber_that_never_reads_is_dropped_at_the_default_limit
}

fn subscriptions_go_with_their_client(program: Program) {
    let server = Launch::new(program).start();
    let (mut subscriber, mut other) = (server.client(), server.client());
    subscriber.pipeline(["SUBSCRIBE news", "PSUBSCRIBE n*"]);
    let census = ["PUBSUB CHANNELS", "PUBSUB NUMPAT", "PUBLISH news hi"];
    assert_eq!(other.pipeline(census), [r#"["news"]"#, "1", "2"]);
    assert_eq!(subscriber.receive(), r#"["message" "news" "hi"]"#);
    assert_eq!(subscriber.receive(), r#"["pmessage" "n*" "news" "hi"]"#);

    drop(subscriber);
    wait_until("the subscriber to go", || other.info("connected_clients") == "1");
    assert_eq!(other.pipeline(census), ["[]", "0", "0"]);
}

fn a_subscriber_is_not_idle(program: Program) {
    let server = Launch::new(program).arguments("--timeout 1").start();
    let mut subscriber = server.client();
    subscriber.run("SUBSCRIBE news");
    server.client().expect_close();
    let list = server.client().text("CLIENT LIST TYPE pubsub");
    assert_eq!([field(&list, "flags"), field(&list, "sub")], ["P", "1"]);
}

fn a_subscriber_that_never_reads_is_dropped_at_the_default_limit(program: Program) {
    let server = Launch::new(program).start();
    let (mut subscriber, mut publisher) = (server.client(), server.client());
    subscriber.run("SUBSCRIBE news");
    let publish_a_megabyte = "EVAL \"return redis.call('PUBLISH', 'news', ('x'):rep(2^20))\" 0";
    let heard = (0..100).take_while(|_| publisher.run(publish_a_megabyte) == "1").count();
    assert!((25..60).contains(&heard), "{heard}");
    server.wait_for_log("for overcoming of output buffer limits");
}
