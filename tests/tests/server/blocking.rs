//! The blocking commands among several clients.

use tests::{Client, Launch, Program, Server, test_both, wait_until};

use crate::field;

test_both! {
    waiters_are_served_in_order_and_from_their_own_end
    a_list_that_comes_and_goes_within_a_transaction_wakes_nobody
    a_list_wakes_its_waiter_however_it_gets_there
    a_waiter_is_not_idle_and_can_be_killed
    a_moved_element_wakes_the_next_in_a_chain
    a_move_to_the_wrong_type_fails_and_leaves_the_element_for_the_next
    waiters_for_another_type_are_passed_over_and_keep_their_place
}

/// A new client that is blocked in this command.
fn waiter(server: &Server, command: &str) -> Client {
    let (mut observer, mut client) = (server.client(), server.client());
    let before = observer.info("blocked_clients");
    client.send(command);
    wait_until("the client to block", || observer.info("blocked_clients") != before);
    client
}

fn waiters_are_served_in_order_and_from_their_own_end(program: Program) {
    let server = Launch::new(program).start();
    let mut waiters = ["BRPOP a b b 0", "BLPOP b 100", "BLPOP a b 0"].map(|it| waiter(&server, it));
    let mut pusher = server.client();
    assert_eq!(pusher.pipeline(["RPUSH b 1 2", "LLEN b", "RPUSH a 3 4"]), ["2", "0", "2"]);
    let replies = waiters.each_mut().map(Client::receive);
    assert_eq!(replies, [r#"["b" "2"]"#, r#"["b" "1"]"#, r#"["a" "3"]"#]);
    assert_eq!(
        [pusher.info("blocked_clients"), pusher.info("clients_in_timeout_table")],
        ["0", "0"]
    );
}

fn a_list_that_comes_and_goes_within_a_transaction_wakes_nobody(program: Program) {
    let server = Launch::new(program).start();
    let (mut waiter, mut other) = (waiter(&server, "BLPOP k 0"), server.client());
    other.pipeline(["MULTI", "RPUSH k early", "SET k text", "EXEC", "DEL k", "RPUSH k late"]);
    assert_eq!(waiter.receive(), r#"["k" "late"]"#);
}

fn a_list_wakes_its_waiter_however_it_gets_there(program: Program) {
    let server = Launch::new(program).start();
    for commands in [
        &["RPUSH a x", "RENAME a k"][..],
        &["RPUSH a x", "LMOVE a k LEFT LEFT"],
        &["SELECT 1", "RPUSH k x", "MOVE k 0"],
        &["FLUSHALL", "EVAL \"redis.call('RPUSH', 'k', 'x')\" 0"],
    ] {
        let mut waiter = waiter(&server, "BLPOP k 0");
        server.client().pipeline(commands);
        assert_eq!(waiter.receive(), r#"["k" "x"]"#);
    }
}

fn a_waiter_is_not_idle_and_can_be_killed(program: Program) {
    let server = Launch::new(program).arguments("--timeout 1").start();
    let mut waiter = waiter(&server, "BLPOP k 1000");
    server.client().expect_close();

    let mut other = server.client();
    let list = other.text("CLIENT LIST");
    assert_eq!([field(&list, "flags"), field(&list, "cmd")], ["b", "blpop"]);
    assert_eq!(other.pipeline(["CLIENT KILL TYPE normal", "RPUSH k x", "LLEN k"]), ["1", "1", "1"]);
    waiter.expect_close();
}

fn a_moved_element_wakes_the_next_in_a_chain(program: Program) {
    let server = Launch::new(program).start();
    let chain =
        ["BLPOP c 0", "BRPOPLPUSH b c 0", "BLMOVE a a LEFT LEFT 0", "BLMOVE a b LEFT LEFT 0"];
    let mut waiters = chain.map(|it| waiter(&server, it));
    assert_eq!(server.client().pipeline(["RPUSH a x", "DBSIZE"]), ["1", "0"]);
    let replies = waiters.each_mut().map(Client::receive);
    assert_eq!(replies, [r#"["c" "x"]"#, r#""x""#, r#""x""#, r#""x""#]);
}

fn a_move_to_the_wrong_type_fails_and_leaves_the_element_for_the_next(program: Program) {
    let server = Launch::new(program).start();
    let mut waiters = ["BRPOPLPUSH a text 0", "BRPOPLPUSH a b 0"].map(|it| waiter(&server, it));
    let mut other = server.client();
    assert_eq!(other.pipeline(["SET text v", "RPUSH a x", "LPOP b"]), ["+OK", "1", r#""x""#]);
    assert!(waiters[0].receive().starts_with("-WRONGTYPE"));
    assert_eq!(waiters[1].receive(), r#""x""#);
    assert_eq!(field(&other.info("cmdstat_brpoplpush").replace(',', " "), "failed_calls"), "1");
}

fn waiters_for_another_type_are_passed_over_and_keep_their_place(program: Program) {
    let server = Launch::new(program).start();
    let line = ["BLPOP k 0", "BZPOPMAX k 0", "BLPOP k 0", "BZPOPMIN other k 0"];
    let mut waiters = line.map(|it| waiter(&server, it));
    assert_eq!(server.client().pipeline(["ZADD k 1 a 2 b", "RPUSH k x y"]), ["2", "2"]);
    let replies = waiters.each_mut().map(Client::receive);
    assert_eq!(replies, [r#"["k" "x"]"#, r#"["k" "b" "2"]"#, r#"["k" "y"]"#, r#"["k" "a" "1"]"#]);
}
