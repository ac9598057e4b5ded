//! Clients that leave while the server holds something for them.

use tests::{Raw, wait_until};

use crate::Subject;

#[test]
fn whatever_a_client_waited_for_goes_with_it() {
    let mut subject = Subject::start("");
    let mut used = Vec::new();
    for round in 0..4 {
        let mut clients: Vec<Raw> = (0..200).map(|_| subject.server.raw()).collect();
        for (index, client) in clients.iter_mut().enumerate() {
            let name = format!("{round}:{index}:{}", "x".repeat(2000));
            client.send(match index % 4 {
                0 => format!("WATCH {name}\r\nMULTI\r\nGET {name}\r\n"),
                1 => format!("SUBSCRIBE {name} all\r\nPSUBSCRIBE {name}\r\n"),
                2 => "MONITOR\r\n".to_string(),
                _ => format!("BLPOP {name} all 1000\r\nPING\r\n"),
            });
        }
        wait_until("fifty to block", || subject.bystander.info("blocked_clients") == "50");
        drop(clients);
        subject.assert_recovers();
        let leftovers = ["PUBLISH all x", "PUBSUB NUMPAT", "RPUSH all x", "DEL all"];
        assert_eq!(subject.bystander.pipeline(leftovers), ["0", "0", "1", "1"]);
        assert_eq!(subject.bystander.info("clients_in_timeout_table"), "0");
        used.push(subject.bystander.info("used_memory").parse::<u64>().unwrap());
    }
    // One round's names alone are 300 KB.
    assert!(used[3] < used[0] + 80_000, "{used:?}");
}
