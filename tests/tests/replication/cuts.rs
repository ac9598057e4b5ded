//! A link that is cut in the middle. `traces/replication.rs` cuts at every byte, on a manual clock.

use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::thread;

use tests::{PATIENCE, Server, contents, run_all, wait_until};

use crate::{Pair, assert_converges, follow, start, temporary_files};

test_pairs! { a_cut_leaves_the_old_data_or_the_new_and_heals }

/// Lets the replica reach the master, until so many bytes have come from the master. Says whether
/// the link was up by then.
fn link_until(replica: &Server, master: &Server, bytes: u64) -> bool {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    follow(replica, listener.local_addr().unwrap().port());
    let (lower, upper) =
        (listener.accept().unwrap().0, TcpStream::connect(("127.0.0.1", master.port())).unwrap());
    drop(listener);
    for end in [&lower, &upper] {
        end.set_nodelay(true).unwrap();
        end.set_read_timeout(Some(PATIENCE)).unwrap();
    }
    thread::scope(|scope| {
        scope.spawn(|| io::copy(&mut &lower, &mut &upper));
        let downwards = scope.spawn(|| io::copy(&mut (&upper).take(bytes), &mut &lower));
        let (mut client, mut up) = (replica.client(), false);
        wait_until("the cut", || {
            up = client.info("master_link_status") == "up";
            up || downwards.is_finished()
        });
        for end in [&lower, &upper] {
            let _ = end.shutdown(Shutdown::Both);
        }
        up
    })
}

fn a_cut_leaves_the_old_data_or_the_new_and_heals(pair: Pair) {
    let (master, replica) = (start(pair.master, ""), start(pair.replica, ""));
    run_all(&master, ["SET new v", "RPUSH list a b c"]);
    let (new, mut client, mut kept_old) = (contents(&master), replica.client(), 0);
    for bytes in (0..).step_by(7) {
        run_all(&replica, ["REPLICAOF NO ONE", "FLUSHALL", "SET old v"]);
        let old = contents(&replica);
        let was_up = link_until(&replica, &master, bytes);
        wait_until("the replica to notice", || {
            let role = client.run("ROLE");
            role.contains("\"connect\"") || role.contains("\"connecting\"")
        });
        let now = contents(&replica);
        assert!(now == new || (now == old && !was_up), "after {bytes} bytes: {now:?}");
        kept_old += usize::from(now == old);
        assert_eq!(temporary_files(&replica), [""; 0]);

        follow(&replica, master.port());
        assert_converges(&replica, &master);
        if was_up {
            break;
        }
    }
    assert!(kept_old > 30, "only {kept_old} cuts fell before the end of the transfer");
}
