//! Random requests, from a grammar.
//!
//! `<name>` stands for one of that rule's alternatives, `<name>?` for one or none, and `<name>*`
//! for up to three.

use fastrand::Rng;
use tests::words;

const GRAMMAR: &str = include_str!("grammar.txt");

/// A request that the rule `start` allows.
pub(super) fn request(start: &str, random: &mut Rng) -> Vec<Vec<u8>> {
    let mut argv = Vec::new();
    expand(start, random, &mut argv);
    argv
}

/// A request of any command, now and then with a slip in its arguments.
pub(super) fn any_request(random: &mut Rng) -> Vec<Vec<u8>> {
    let mut argv = request("command", random);
    let index = random.usize(..argv.len());
    // Redis finds a name that has a NUL in it only if its hash happens to pick the same bucket.
    let names = match argv[0].as_slice() {
        b"CONFIG" | b"COMMAND" => argv.len(),
        b"CLIENT" | b"OBJECT" | b"MEMORY" => 2,
        _ => 1,
    };
    // With a slip in their count, these would answer at random.
    let draws = matches!(argv[0].as_slice(), b"SPOP" | b"SRANDMEMBER");
    match random.u8(..24) {
        // With too few arguments, `COMMAND` describes all commands, and Redis has more.
        0 if index > 0 && argv[0] != b"COMMAND" && !draws => drop(argv.remove(index)),
        1 => argv.insert(index + 1, request("junk", random).remove(0)),
        2 if index >= names => argv[index].extend(b"\0x"),
        3 | 4 => argv[index].make_ascii_lowercase(),
        _ => {}
    }
    argv
}

fn expand(rule: &str, random: &mut Rng, argv: &mut Vec<Vec<u8>>) {
    // No two are alike, or GT and LT would turn on whether a millisecond has passed.
    if rule == "far" {
        return argv.push((random.u64(1..90_000) * 100_000_000).to_string().into());
    }
    if rule == "long" {
        let length = random.choice([31, 200, 16_380, 32_768, 70_000]).unwrap();
        return argv.push(vec![b'z'; length]);
    }
    let lines = GRAMMAR.lines().filter_map(|line| line.strip_prefix(rule)?.strip_prefix(": "));
    let alternatives: Vec<&str> = lines.flat_map(|line| line.split(" | ")).collect();
    for word in words(random.choice(alternatives).expect(rule)) {
        let text = String::from_utf8_lossy(&word);
        let Some((rule, repeat)) = text.strip_prefix('<').and_then(|it| it.split_once('>')) else {
            argv.push(word);
            continue;
        };
        let count = match repeat {
            "?" => random.usize(..=1),
            "*" => random.usize(..=3),
            _ => 1,
        };
        (0..count).for_each(|_| expand(rule, random, argv));
    }
}
