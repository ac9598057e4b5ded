//! The commands that sentinels send each other.

use networking::{ClientId, addReplyArrayLen, addReplyBulk, addReplyLongLong, string2ll};

use crate::commands::{Argv, CommandResult};
use crate::sentinel::election::sentinelVoteLeader;
use crate::sentinel::hello::{SENTINEL_HELLO_CHANNEL, sentinelProcessHelloMessage};
use crate::sentinel::instance::Vote;
use crate::sentinel::options::is_runid;
use crate::state::Server;

/// `SENTINEL IS-MASTER-DOWN-BY-ADDR ip port epoch candidate`: replies with whether this sentinel
/// considers that master down, and with its vote unless the candidate is `*`.
pub(crate) fn sentinel_is_master_down_by_addr(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let integer = |word| string2ll(word).ok_or("value is not an integer or out of range");
    let (port, epoch) = (integer(&argv[3])?, integer(&argv[4])?);
    let (host, candidate) = (String::from_utf8_lossy(&argv[2]), String::from_utf8_lossy(&argv[5]));
    if candidate != "*" && !is_runid(&candidate) {
        return Err("Malformed Sentinel id".into());
    }
    let sentinel = &server.sentinel;
    let addr = port.try_into().ok().and_then(|port| sentinel.createSentinelAddr(&host, port));
    let master = addr.and_then(|addr| sentinel.find_by_addr(&sentinel.master_ids(), &addr));
    // In TILT mode a sentinel never reports a master as down, but it still votes.
    let down = sentinel.tilt.is_none() && master.is_some_and(|master| sentinel[master].s_down);
    let vote = match master {
        Some(master) if candidate != "*" => sentinelVoteLeader(server, master, epoch, &candidate),
        _ => Vote::default(),
    };
    addReplyArrayLen(&mut server.net, client, 3);
    addReplyLongLong(&mut server.net, client, down.into());
    addReplyBulk(&mut server.net, client, vote.leader.as_deref().unwrap_or("*"));
    addReplyLongLong(&mut server.net, client, vote.epoch);
    Ok(())
}

/// `PUBLISH` on a sentinel: accepts only a hello, sent directly by another sentinel.
///
/// This lets a new configuration spread even when no master or replica can relay hellos.
///
/// C: sentinel.c:4411-4418
pub(crate) fn sentinelPublishCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    if *argv[1] != *SENTINEL_HELLO_CHANNEL.as_bytes() {
        return Err("Only HELLO messages are accepted by Sentinel instances.".into());
    }
    sentinelProcessHelloMessage(server, &argv[2]);
    addReplyLongLong(&mut server.net, client, 1);
    Ok(())
}
