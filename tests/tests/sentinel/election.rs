//! Several sentinels: who may act, and how the others come to agree.

use tests::Program::{self, Aewalk, Redis};
use tests::{Server, assert_contains, test_both, wait_for, wait_until};

use crate::group::{Group, Vacant, events, follows, kill, listed, lose_patience};
use crate::group::{master_field, master_port, watch};

test_both! {
    a_sentinel_has_one_vote_per_epoch
    the_configuration_of_the_later_epoch_wins
    a_sentinel_that_moves_or_is_replaced_is_counted_once
}

fn a_sentinel_has_one_vote_per_epoch(program: Program) {
    let (master, unknown) = (Vacant::new(), Vacant::new());
    let sentinel = watch(program, master.port, 2, "sentinel down-after-milliseconds m 600000");
    let ask = |port: u16, epoch_and_id: &str| {
        let command = format!("SENTINEL IS-MASTER-DOWN-BY-ADDR 127.0.0.1 {port} {epoch_and_id}");
        sentinel.client().run(&command)
    };
    assert_eq!(ask(master.port, "5 *"), r#"[0 "*" 0]"#);
    assert_eq!(ask(master.port, "5 alice"), r#"[0 "alice" 5]"#);
    assert_eq!(ask(master.port, "5 bob"), r#"[0 "alice" 5]"#);
    assert_eq!(ask(master.port, "4 bob"), r#"[0 "alice" 5]"#);
    assert_eq!(ask(unknown.port, "9 bob"), r#"[0 "*" 0]"#);

    sentinel.client().ok("SENTINEL SET m down-after-milliseconds 1");
    sentinel.wait_for_log("+sdown");
    assert_eq!(ask(master.port, "6 bob"), r#"[1 "bob" 6]"#);
}

/// Says hello as the sentinel whose id is 40 times `letter`.
fn hello(sentinel: &Server, letter: &str, from: &Vacant, master: &Vacant, epoch: u32) {
    let (id, from, master) = (letter.repeat(40), from.port, master.port);
    let hello = format!("127.0.0.1,{from},{id},{epoch},m,127.0.0.1,{master},{epoch}");
    assert_eq!(sentinel.client().run(&format!("PUBLISH __sentinel__:hello {hello}")), "1");
}

fn the_configuration_of_the_later_epoch_wins(program: Program) {
    let [first, second, third, peer] = [(); 4].map(|()| Vacant::new());
    let sentinel = watch(program, first.port, 2, "");
    for (claimed, epoch, believed) in
        [(&second, 0, &first), (&second, 7, &second), (&third, 7, &second), (&third, 6, &second)]
    {
        hello(&sentinel, "a", &peer, claimed, epoch);
        assert_eq!(master_port(&sentinel), believed.port, "epoch {epoch}");
    }
    assert_eq!(master_field(&sentinel, "config-epoch"), "7");
    assert_eq!(listed(&sentinel, "REPLICAS")[0]["port"], first.port.to_string());
    let events = events(&sentinel);
    let kinds: Vec<_> = events.iter().filter_map(|it| it.split(' ').next()).collect();
    let expected = "+monitor +sentinel +new-epoch +config-update-from +switch-master +slave";
    assert_eq!(kinds.join(" "), expected);
}

fn a_sentinel_that_moves_or_is_replaced_is_counted_once(program: Program) {
    let [master, here, there] = [(); 3].map(|()| Vacant::new());
    let sentinel = watch(program, master.port, 2, "");
    for (letter, from, event) in [
        ("a", &here, "+sentinel "),
        ("a", &there, "+sentinel-address-switch"),
        ("b", &there, "+sentinel-invalid-addr"),
    ] {
        hello(&sentinel, letter, from, &master, 0);
        assert_contains(&sentinel.log(), event);
        let [only] = &listed(&sentinel, "SENTINELS")[..] else { panic!("not one after {event}") };
        assert_eq!((&only["runid"], &only["port"]), (&letter.repeat(40), &from.port.to_string()));
    }
}

/// Kills the master, and waits until all name one replica, which the other one follows.
fn agree_on_a_new_master(group: &mut Group, sentinels: &[Server]) -> Vacant {
    let vacant = kill(&mut group.master);
    lose_patience(sentinels);
    wait_for("an agreement", || {
        let ports: Vec<String> = sentinels.iter().map(|it| master_field(it, "port")).collect();
        let all_name = |server: &Server| ports.iter().all(|it| *it == server.port().to_string());
        let chosen = group.replicas.iter().position(all_name)?;
        follows(&group.replicas[1 - chosen], group.replicas[chosen].port()).then_some(())
    });
    vacant
}

fn count(sentinels: &[Server], event: &str) -> Vec<usize> {
    sentinels.iter().map(|sentinel| sentinel.log().matches(event).count()).collect()
}

#[test]
#[ignore = "takes long"]
fn three_that_may_all_stand_promote_one_replica() {
    let mut group = Group::start(Aewalk, &[10, 20]);
    let sentinels = group.watch(&[(Aewalk, 2); 3]);
    for sentinel in &sentinels {
        // After a split vote, the next election is twice this much later.
        sentinel.client().ok("SENTINEL SET m failover-timeout 4000");
    }
    let _vacant = agree_on_a_new_master(&mut group, &sentinels);
    assert_eq!(count(&sentinels, "+promoted-slave").iter().sum::<usize>(), 1);
    assert_eq!(count(&sentinels, "+switch-master"), [1, 1, 1]);
}

/// Only the first can reach its quorum, and it needs the opinions and the votes of both others.
fn the_first_leads(servers: Program, [first, second, third]: [Program; 3]) {
    let mut group = Group::start(servers, &[10, 20]);
    let sentinels = group.watch(&[(first, 3), (second, 4), (third, 4)]);
    let _vacant = agree_on_a_new_master(&mut group, &sentinels);
    let vote = format!("+vote-for-leader {} 1", sentinels[0].client().text("SENTINEL MYID"));
    assert_eq!(count(&sentinels, &vote), [1, 1, 1]);
    assert_eq!(count(&sentinels, "+elected-leader"), [1, 0, 0]);
    assert_eq!(count(&sentinels, "+config-update-from"), [0, 1, 1]);
    assert!(sentinels.iter().all(|it| master_field(it, "config-epoch") == "1"));
}

#[test]
#[ignore = "needs redis-server"]
fn redis_votes_for_this_sentinel_and_follows_it() {
    the_first_leads(Redis, [Aewalk, Redis, Aewalk]);
}

#[test]
#[ignore = "needs redis-server"]
fn these_sentinels_vote_for_redis_and_follow_it() {
    the_first_leads(Aewalk, [Redis, Aewalk, Aewalk]);
}

#[test]
fn a_minority_promotes_nobody_even_with_its_quorum() {
    let mut group = Group::start(Aewalk, &[100]);
    let mut sentinels = group.watch(&[(Aewalk, 1); 3]);
    let _vacant = [kill(&mut sentinels[1]), kill(&mut sentinels[2]), kill(&mut group.master)];
    let mut client = sentinels[0].client();
    client.ok("SENTINEL DEBUG election-timeout 200");
    client.ok("SENTINEL SET m down-after-milliseconds 200 failover-timeout 200");
    wait_until("two lost elections", || count(&sentinels, "-failover-abort-not-elected")[0] >= 2);

    assert_contains(&sentinels[0].log(), "+new-epoch 2");
    assert_eq!(count(&sentinels, "+elected-leader"), [0, 0, 0]);
    assert_eq!(master_port(&sentinels[0]), group.master.port());
    assert_eq!(group.replicas[0].client().info("role"), "slave");
    assert_eq!(
        client.run("SENTINEL CKQUORUM m"),
        "-NOQUORUM 1 usable Sentinels. Not enough available Sentinels to reach the majority and \
         authorize a failover"
    );
}
