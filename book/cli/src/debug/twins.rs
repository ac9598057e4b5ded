//! aewalk's side of the helper command `twin`, which shows the C for a line of Rust.

use std::io::{self, Write};
use std::path::Path;

use site::{Extent, RedisSource, TwinLookup};

use crate::{Result, remembered};

/// Checks and remembers `--redis-src`, which is how [`answer`] learns of it.
pub(super) fn remember(path: &Path) -> Result {
    for warning in RedisSource::open(path)?.warnings() {
        writeln!(io::stderr(), "{warning}")?;
    }
    remembered::set_redis_source(path).map_err(|error| {
        format!("Can't remember the path of Redis's source: {}", anet::strerror(&error)).into()
    })
}

/// Answers questions until its input ends, since loading the twins takes seconds. A question is a
/// JSON array: whether the whole function is wanted, and a stack of paths and lines. An answer is a
/// JSON string. Each is one line.
pub(super) fn answer() -> Result {
    let (lookup, mut redis) = (TwinLookup::load()?, None);
    for question in io::stdin().lines() {
        let question = question?;
        let (is_whole, stack): (bool, Vec<(&str, usize)>) = serde_json::from_str(&question)?;
        let mut answer = String::new();
        // The reader may have named it meanwhile, in another terminal.
        if let (None, Some(path)) = (&redis, remembered::redis_source()) {
            match RedisSource::open(&path) {
                Ok(opened) => {
                    answer.extend(opened.warnings().into_iter().map(|warning| warning + "\n"));
                    redis = Some(opened);
                }
                Err(error) => {
                    let cause = error.lines().next().unwrap_or_default();
                    answer = format!("The remembered --redis-src is of no use: {cause}\n");
                }
            }
        }
        let extent = if is_whole { Extent::Function } else { Extent::Row };
        answer += &lookup.describe(&stack, extent, redis.as_ref());
        writeln!(io::stdout(), "{}", serde_json::to_string(&answer)?)?;
    }
    Ok(())
}
