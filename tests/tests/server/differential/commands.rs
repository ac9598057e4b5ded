//! Well-formed requests, one at a time. Replies must be the same bytes, with these exceptions.

use fastrand::Rng;
use hiredis::Reply;
use tests::{show, words};

use super::generate::{any_request, request};
use super::peer::{Answer, Peer};
use super::{assert_alike, both, excerpt, seeds};

/// What `CLIENT LIST` says that depends on the process, the moment or the allocator.
const VARYING_FIELDS: [&str; 11] = [
    "addr",
    "laddr",
    "fd",
    "age",
    "idle",
    "qbuf",
    "qbuf-free",
    "rbs",
    "rbp",
    "tot-mem",
    "argv-mem",
];

fn sorted(items: &[Reply], per_entry: usize) -> String {
    let mut entries: Vec<Vec<String>> =
        items.chunks(per_entry).map(|entry| entry.iter().map(show).collect()).collect();
    entries.sort();
    format!("{entries:?}")
}

/// What must be equal of a reply that may differ in part.
fn essence(command: &str, reply: &Reply) -> Option<String> {
    Some(match (command, reply) {
        (
            "keys" | "command list" | "hkeys" | "hvals" | "smembers" | "sinter" | "sunion"
            | "sdiff" | "spop" | "srandmember",
            Reply::Array(names) | Reply::Set(names),
        ) => sorted(names, 1),
        ("hscan" | "zscan", Reply::Array(parts)) => {
            show(&parts[0]) + &essence("hgetall", &parts[1])?
        }
        ("memory", Reply::Integer(1..)) => "a size".to_string(),
        ("scan" | "sscan", Reply::Array(parts)) => show(&parts[0]) + &essence("keys", &parts[1])?,
        ("config get" | "hgetall", Reply::Array(pairs)) => sorted(pairs, 2),
        ("config get" | "hgetall", Reply::Map(pairs)) => {
            let flat: Vec<Reply> = pairs.iter().cloned().flat_map(<[Reply; 2]>::from).collect();
            sorted(&flat, 2)
        }
        ("randomkey", Reply::Bulk(_)) => "a key".to_string(),
        ("time", Reply::Array(parts)) => parts.len().to_string(),
        ("client info" | "client list", Reply::Bulk(text) | Reply::Verbatim { text, .. }) => {
            let text = String::from_utf8_lossy(text);
            let fields = text.split(' ').map(|field| match field.split_once('=') {
                Some((name, _)) if VARYING_FIELDS.contains(&name) => name,
                _ => field,
            });
            fields.collect::<Vec<_>>().join(" ")
        }
        _ => return None,
    })
}

fn agree(argv: &[Vec<u8>], ours: &Answer, theirs: &Answer) -> bool {
    let word = |index: usize| String::from_utf8_lossy(&argv[index]).to_lowercase();
    let command = match word(0).as_str() {
        "client" | "config" | "command" if argv.len() > 1 => format!("{} {}", word(0), word(1)),
        _ => word(0),
    };
    match (command.as_str(), &ours.reply, &theirs.reply) {
        _ if ours.bytes == theirs.bytes => true,
        // Redis stores even a short string raw, once it has been changed in place.
        ("object", Some(Reply::Bulk(ours)), Some(Reply::Bulk(theirs))) => {
            theirs == b"raw" && (ours == b"int" || ours == b"embstr")
        }
        (
            "ttl" | "pttl" | "expiretime" | "pexpiretime",
            Some(Reply::Integer(ours @ 1..)),
            Some(Reply::Integer(theirs @ 1..)),
        ) => ours.abs_diff(*theirs) <= if command.starts_with('p') { 5000 } else { 5 },
        (_, Some(our_reply), Some(their_reply)) => {
            let our_essence = essence(&command, our_reply);
            ours.bytes[0] == theirs.bytes[0]
                && our_essence.is_some()
                && our_essence == essence(&command, their_reply)
        }
        _ => false,
    }
}

/// Whether the request lists a collection that Redis has packed, and so has a fixed order.
fn lists_in_order(redis: &mut Peer, argv: &[Vec<u8>]) -> bool {
    const LISTING: [&str; 9] =
        ["HKEYS", "HVALS", "HGETALL", "HSCAN", "SMEMBERS", "SSCAN", "SPOP", "SRANDMEMBER", "ZSCAN"];
    argv.len() > 1 && LISTING.iter().any(|name| argv[0].eq_ignore_ascii_case(name.as_bytes())) && {
        let encoding = redis.ask(&[b"OBJECT".into(), b"ENCODING".into(), argv[1].clone()]).bytes;
        encoding.ends_with(b"listpack\r\n") || encoding.ends_with(b"intset\r\n")
    }
}

/// Plays the requests on two new servers.
fn compare(requests: &[Vec<Vec<u8>>]) -> Result<(), String> {
    let servers = both("--enable-debug-command yes");
    let mut peers = servers.each_ref().map(|server| Peer::with_id(server, 10));
    for (index, argv) in requests.iter().enumerate() {
        let in_order = lists_in_order(&mut peers[1], argv);
        let [ours, theirs] = peers.each_mut().map(|peer| peer.ask(argv));
        if !agree(argv, &ours, &theirs) || (in_order && ours.bytes != theirs.bytes) {
            let request: Vec<String> = argv.iter().map(|argument| excerpt(argument)).collect();
            let (ours, theirs) = (excerpt(&ours.bytes), excerpt(&theirs.bytes));
            return Err(format!("request {index}, {request:?}\naewalk: {ours}\n redis: {theirs}"));
        }
    }
    Ok(())
}

/// `SET … PXAT` can store a key that has expired already. `DBSIZE` counts it until a cron deletes
/// it, and the two crons do not tick together. A whole `SCAN` deletes such keys first.
fn with_sweep(argv: Vec<Vec<u8>>) -> impl Iterator<Item = Vec<Vec<u8>>> {
    let sweep = argv[0].eq_ignore_ascii_case(b"DBSIZE").then(|| words("SCAN 0 COUNT 1000"));
    sweep.into_iter().chain([argv])
}

#[test]
#[ignore = "needs redis-server"]
fn random_commands_get_the_same_replies() {
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let requests: Vec<_> =
            (0..500).flat_map(|_| with_sweep(any_request(&mut random))).collect();
        assert_alike(&format!("seed {seed}"), || compare(&requests));
    }
}

#[test]
#[ignore = "needs redis-server"]
fn collections_get_the_same_replies_under_small_limits() {
    for seed in seeds() {
        let (mut random, most) = (Rng::with_seed(seed), seed % 6);
        let longest = [1, 10, 64, 300][seed as usize % 4];
        let mut requests = vec![words(&format!(
            "CONFIG SET hash-max-listpack-entries {most} zset-max-listpack-entries {most} \
             set-max-intset-entries {most} list-max-listpack-size {most} \
             hash-max-listpack-value {longest} zset-max-listpack-value {longest}"
        ))];
        requests.extend((0..400).map(|_| request("collection", &mut random)));
        assert_alike(&format!("seed {seed}"), || compare(&requests));
    }
}

#[test]
#[ignore = "needs redis-server"]
fn random_patterns_match_the_same_keys() {
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let mut text = |most| -> Vec<u8> {
            (0..random.usize(..=most))
                .map(|_| *random.choice(b"ab**?[[]]^-\\\xe9\0").unwrap())
                .collect()
        };
        let mut requests: Vec<_> = (0..100).map(|_| vec![b"INCR".to_vec(), text(3)]).collect();
        requests.extend((0..200).map(|_| vec![b"KEYS".to_vec(), text(7)]));
        assert_alike(&format!("seed {seed}"), || compare(&requests));
    }
}

/// From about 64 up, Redis's own rounding errors show in its seventeen decimals.
#[test]
#[ignore = "needs redis-server"]
fn small_decimal_sums_give_the_same_text() {
    let mut random = Rng::with_seed(0);
    let mut add = |key: usize| {
        let (decimals, amount) = (random.usize(..=9), random.f64() * 10.0 - 5.0);
        words(&format!("INCRBYFLOAT {key} {amount:.decimals$}"))
    };
    let requests: Vec<_> = (0..3000).map(|index| add(index / 3)).collect();
    assert_alike("sums", || compare(&requests));
}

/// The last three fields hold tips and key specifications, which are not built.
#[test]
#[ignore = "needs redis-server"]
fn command_info_agrees_on_its_first_seven_fields() {
    let servers = both("");
    let mut clients = servers.each_ref().map(|server| server.client());
    let Reply::Array(names) = clients[0].reply("COMMAND LIST") else { panic!("not an array") };
    for version in [2, 3] {
        for name in names.iter().map(show) {
            let [ours, theirs] = clients.each_mut().map(|client| {
                client.reply(&format!("HELLO {version}"));
                let reply = client.reply(&format!("COMMAND INFO {name}"));
                let Reply::Array(commands) = reply else { panic!("{reply:?}") };
                let [Reply::Array(fields)] = &commands[..] else { panic!("no {name}") };
                (fields.len(), fields[..7].iter().map(show).collect::<Vec<_>>())
            });
            assert_eq!(ours, theirs);
        }
    }
}

#[test]
#[ignore = "needs redis-server"]
fn every_field_of_info_is_one_that_redis_has() {
    let [ours, theirs] = both("").map(|server| server.client().text("INFO everything"));
    let names = ours.lines().map(|line| line.split(':').next().unwrap());
    // Those about the event loop are from Redis 7.2.
    for name in names.filter(|&name| name != "aewalk_version" && !name.contains("eventloop_")) {
        assert!(theirs.lines().any(|line| line.split(':').next() == Some(name)), "{name}");
    }
}
