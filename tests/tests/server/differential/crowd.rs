//! Several clients that block, subscribe and transact at random. Each must receive the same bytes.

use fastrand::Rng;
use hiredis::redisFormatCommandArgv;
use tests::Server;

use super::generate::request;
use super::{assert_alike, both, excerpt, seeds};

const CLIENTS: usize = 4;

/// A client, and its request. Without one, it hangs up and connects again.
type Step = (usize, Option<Vec<Vec<u8>>>);

/// What each client has received after each step.
fn play(server: &Server, steps: &[Step]) -> Vec<[Vec<u8>; CLIENTS]> {
    let mut referee = server.client();
    let mut clients = [(); CLIENTS].map(|()| server.raw());
    let mut take = |(client, request): &Step| {
        match request {
            Some(argv) => clients[*client].send(redisFormatCommandArgv(argv)),
            None => {
                // A close alone waits for any copy of the descriptor, as in another test's fork.
                clients[*client].half_close();
                clients[*client] = server.raw();
            }
        }
        // Each takes an iteration: for the accept, for the request, and for all its consequences.
        for _ in 0..3 {
            referee.run("PING");
        }
        clients.each_mut().map(|client| client.receive_waiting())
    };
    steps.iter().map(&mut take).collect()
}

#[test]
#[ignore = "needs redis-server"]
fn a_crowd_receives_the_same_bytes() {
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let mut step = |_| {
            let client = random.usize(..CLIENTS);
            (client, (random.u8(..25) > 0).then(|| request("social", &mut random)))
        };
        let steps: Vec<Step> = (0..400).map(&mut step).collect();
        assert_alike(&format!("seed {seed}"), || {
            let [ours, theirs] = both("").map(|server| play(&server, &steps));
            let Some(at) = ours.iter().zip(&theirs).position(|(a, b)| a != b) else {
                return Ok(());
            };
            let told =
                |(client, argv): &Step| (*client, argv.as_ref().map(|it| excerpt(&it.join(&b' '))));
            let recent: Vec<_> = steps[at.saturating_sub(15)..=at].iter().map(told).collect();
            let [ours, theirs] = [&ours, &theirs].map(|it| it[at].each_ref().map(|it| excerpt(it)));
            Err(format!("after {recent:?}\naewalk: {ours:?}\n redis: {theirs:?}"))
        });
    }
}
