//! Finding instances, judging them, and knowing when not to.

use std::io::Write;
use std::net::TcpListener;

use tests::Program::{self, Aewalk};
use tests::{Launch, assert_contains, test_both, wait_for, wait_until};

use crate::group::{Group, Vacant, kill, launch_sentinel, listed, master_field, watch};

test_both! {
    replicas_are_found_through_info_and_sentinels_through_hellos
    a_stalled_sentinel_judges_nothing_until_tilt_is_over
    a_hello_has_the_addresses_that_are_to_be_announced
}

fn replicas_are_found_through_info_and_sentinels_through_hellos(program: Program) {
    let group = Group::start(program, &[7]);
    let sentinels = group.watch(&[(program, 2); 2]);
    let (master, replica) = (&group.master, &group.replicas[0]);
    assert_eq!(master_field(&sentinels[0], "runid"), master.client().info("run_id"));

    let found = &listed(&sentinels[0], "SLAVES")[0];
    assert_eq!(found["name"], format!("127.0.0.1:{}", replica.port()));
    assert_eq!(found["runid"], replica.client().info("run_id"));
    assert_eq!(found["master-port"], master.port().to_string());
    assert_eq!((&*found["flags"], &*found["slave-priority"]), ("slave", "7"));

    let id = sentinels[1].client().text("SENTINEL MYID");
    let found = &listed(&sentinels[0], "SENTINELS")[0];
    assert_eq!((&found["runid"], &found["port"]), (&id, &sentinels[1].port().to_string()));
    let clients = master.client().text("CLIENT LIST");
    for purpose in ["cmd", "pubsub"] {
        assert_contains(&clients, &format!(" name=sentinel-{}-{purpose} ", &id[..8]));
    }
    let line = format!("name=m,status=ok,address=127.0.0.1:{},slaves=1,sentinels=2", master.port());
    assert_eq!(sentinels[0].client().info("master0"), line);
}

#[test]
fn down_is_subjective_until_a_quorum_agrees_and_ends_with_an_answer() {
    let mut group = Group::start(Aewalk, &[]);
    let sentinels = group.watch(&[(Aewalk, 2); 2]);
    let has = |flag: &str| master_field(&sentinels[0], "flags").contains(flag);
    group.master.signal(libc::SIGSTOP);
    sentinels[0].client().ok("SENTINEL SET m down-after-milliseconds 500");
    wait_until("s_down", || has("s_down"));
    // It has asked the other, more than once, when that has run so many more commands.
    let asked = || sentinels[1].client().info("total_commands_processed").parse::<u32>().unwrap();
    let (before, mut polls) = (asked(), 0);
    wait_until("some questions", || {
        polls += 1;
        asked() - polls >= before + 8
    });
    assert!(!has("o_down"));

    sentinels[1].client().ok("SENTINEL SET m down-after-milliseconds 500");
    wait_until("o_down", || has("o_down"));
    assert_contains(&sentinels[0].log(), "#quorum 2/2");
    group.master.signal(libc::SIGCONT);
    sentinels[0].wait_for_log("-sdown master");
    sentinels[0].wait_for_log("-odown master");
}

fn a_stalled_sentinel_judges_nothing_until_tilt_is_over(program: Program) {
    let master = Vacant::new();
    let mut sentinel = watch(program, master.port, 1, "sentinel down-after-milliseconds m 600000");
    let mut client = sentinel.client();
    client.ok("SENTINEL DEBUG tilt-trigger 300 tilt-period 600000");
    wait_until("TILT", || {
        sentinel.signal(libc::SIGSTOP);
        std::thread::sleep(std::time::Duration::from_millis(400));
        sentinel.signal(libc::SIGCONT);
        sentinel.log().contains("+tilt #tilt mode entered")
    });
    client.ok("SENTINEL DEBUG tilt-trigger 600000");
    client.ok("SENTINEL SET m down-after-milliseconds 1");
    let silence = || master_field(&sentinel, "last-ok-ping-reply").parse::<u32>().unwrap();
    let before = silence();
    wait_until("some ticks", || silence() > before + 300);
    assert_eq!(client.info("sentinel_tilt"), "1");
    assert!(!sentinel.log().contains("+sdown"));

    client.ok("SENTINEL DEBUG tilt-period 1");
    sentinel.wait_for_log("+odown");
    assert_contains(&sentinel.log(), "-tilt #tilt mode exited");
}

#[test]
fn a_master_that_refuses_the_password_is_down_until_it_gets_the_right_one() {
    let master = Launch::new(Aewalk).arguments("--requirepass 'open sesame'").start();
    let lines = "sentinel auth-pass m wrong\nsentinel down-after-milliseconds m 300";
    let sentinel = watch(Aewalk, master.port(), 2, lines);
    sentinel.wait_for_log("+sdown");
    sentinel.client().ok("SENTINEL SET m auth-pass 'open sesame'");
    sentinel.wait_for_log("-sdown");
    assert!(!sentinel.log().contains("sesame"));
}

#[test]
fn sentinels_with_a_password_give_it_to_each_other() {
    let group = Group::start(Aewalk, &[]);
    let file = format!("requirepass pw\nsentinel monitor m 127.0.0.1 {} 2", group.master.port());
    let sentinels = [(); 2].map(|()| launch_sentinel(Aewalk, &file).start());
    let mut clients = sentinels.each_ref().map(|sentinel| sentinel.client());
    assert_eq!(clients[0].run("SENTINEL MASTERS"), "-NOAUTH Authentication required.");
    for client in &mut clients {
        client.ok("AUTH pw");
        client.ok("SENTINEL DEBUG publish-period 100");
    }
    // Only a client that is let in can set its name.
    let name = format!("name=sentinel-{:.8}-cmd", clients[1].text("SENTINEL MYID"));
    wait_until("the other to log in", || clients[0].text("CLIENT LIST").contains(&name));
}

#[test]
#[cfg(feature = "lua")]
fn a_master_that_is_stuck_in_a_script_has_it_killed() {
    let master = Launch::new(Aewalk).arguments("--busy-reply-threshold 10").start();
    let sentinel = watch(Aewalk, master.port(), 2, "sentinel down-after-milliseconds m 300");
    assert_contains(&master.client().run("EVAL 'while true do end' 0"), "Script killed by user");
    sentinel.wait_for_log("-sdown");
}

#[test]
fn a_master_that_restarts_as_a_replica_is_down_although_it_answers() {
    let (mut group, elsewhere) = (Group::start(Aewalk, &[]), Vacant::new());
    let sentinel = watch(Aewalk, group.master.port(), 2, "");
    wait_until("its INFO", || !master_field(&sentinel, "runid").is_empty());
    let Vacant { port, .. } = kill(&mut group.master);
    let arguments = format!("--port {port} --replicaof 127.0.0.1 {}", elsewhere.port);
    let _again = Launch::new(Aewalk).arguments(&arguments).start();
    sentinel.wait_for_log("+reboot master");
    assert_eq!(master_field(&sentinel, "role-reported"), "slave");
    sentinel.client().ok("SENTINEL SET m down-after-milliseconds 1000");
    sentinel.wait_for_log("+sdown master");
}

fn a_hello_has_the_addresses_that_are_to_be_announced(program: Program) {
    let (master, announced) = (Launch::new(program).start(), Vacant::new());
    let (port, mut subscriber) = (master.port(), master.client());
    subscriber.run("SUBSCRIBE __sentinel__:hello");
    let file = format!(
        "sentinel monitor m localhost {port} 2\nsentinel announce-port {}\n\
         sentinel resolve-hostnames yes\nsentinel announce-hostnames yes\n\
         sentinel announce-ip localhost\nsentinel current-epoch 3\n",
        announced.port
    );
    let sentinel = launch_sentinel(program, file).start();
    sentinel.client().ok("SENTINEL DEBUG publish-period 100");
    let id = sentinel.client().text("SENTINEL MYID");
    let hello = format!("\"localhost,{},{id},3,m,localhost,{port},0\"", announced.port);
    assert_contains(&subscriber.receive(), &hello);
}

#[test]
fn a_reset_forgets_a_dead_replica() {
    let mut group = Group::start(Aewalk, &[100]);
    let sentinels = group.watch(&[(Aewalk, 2)]);
    let _vacant = kill(&mut group.replicas[0]);
    wait_until("the master to notice", || group.master.client().info("connected_slaves") == "0");
    assert_eq!(master_field(&sentinels[0], "num-slaves"), "1");
    assert_eq!(sentinels[0].client().run("SENTINEL RESET *"), "1");
    wait_until("a new INFO", || !master_field(&sentinels[0], "runid").is_empty());
    assert_eq!(master_field(&sentinels[0], "num-slaves"), "0");
    assert!(!sentinels[0].read("server.conf").contains("known-replica"));
}

#[test]
fn a_master_that_talks_nonsense_is_down_and_harms_nothing() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let sentinel = watch(Aewalk, listener.local_addr().unwrap().port(), 2, "");
    sentinel.client().ok("SENTINEL DEBUG ping-period 1");
    sentinel.client().ok("SENTINEL SET m down-after-milliseconds 1");
    let info = "run_id:é\r\nrole:slave\r\nmaster_port:99999\r\nslave0:ip=\x1b[2J,port=1\r\n\
                slave1:ip=127.0.0.1,port=-1\r\nmaster_link_down_since_seconds:9223372036854775807";
    let replies = [
        format!("${}\r\n{info}\r\n", info.len()).repeat(4),
        "HTTP/1.1 400 Bad Request\r\n\r\n".to_string(),
        "*1\r\n".repeat(1000),
        "*3\r\n:1\r\n_\r\n*0\r\n".repeat(9),
        format!("$999999999\r\n{}", "x".repeat(2 << 20)),
    ];
    // Once for each of its two connections.
    for reply in replies.iter().flat_map(|reply| [reply, reply]) {
        let (mut stream, _) = wait_for("a connection", || listener.accept().ok());
        stream.set_nonblocking(false).unwrap();
        let _ = stream.peek(&mut [0]);
        let _ = stream.write_all(reply.as_bytes());
    }
    assert_contains(&master_field(&sentinel, "flags"), "s_down");
    assert_eq!(master_field(&sentinel, "num-slaves"), "0");
    assert!(!sentinel.log().contains('\x1b'));
}
