//! Electing the leader: the one sentinel that may run a master's failover. Each sentinel has one
//! vote per epoch and the winner needs a majority, so an epoch has at most one leader.

use std::collections::BTreeMap;

use networking::LogLevel::Warning;

use super::event::{new_epoch_event, plain_event};
use super::instance::{InstanceId, Vote};
use super::rewrite::sentinelFlushConfig;
use super::{Epoch, Millis, mstime};
use crate::state::Server;

const SENTINEL_MAX_DESYNC: Millis = 1000;

/// Raises this sentinel's current epoch to `epoch`, if that is later, and saves it.
pub(super) fn adopt_epoch(server: &mut Server, master: InstanceId, epoch: Epoch) {
    if epoch > server.sentinel.current_epoch {
        server.sentinel.current_epoch = epoch;
        sentinelFlushConfig(server);
        new_epoch_event(server, master);
    }
}

/// Starts the delay before this sentinel may try another failover. The random part keeps two
/// sentinels that have split one vote from splitting the next as well.
pub(super) fn delay_next_failover(server: &mut Server, master: InstanceId) {
    let start = mstime(server) + server.random.i64(0..SENTINEL_MAX_DESYNC);
    server.sentinel.master_mut(master).failover_start_time = Some(start);
}

/// Votes for `candidate`, if it is the first to ask in `epoch` and that epoch is not out of date.
/// Returns this sentinel's latest vote, whether new or old.
///
/// C: sentinel.c:4635-4660
pub(super) fn sentinelVoteLeader(
    server: &mut Server,
    master: InstanceId,
    epoch: Epoch,
    candidate: &str,
) -> Vote {
    let _call = trace::call!(epoch, candidate);
    adopt_epoch(server, master, epoch);
    if server.sentinel.master(master).vote.epoch < epoch && server.sentinel.current_epoch == epoch {
        let vote = Vote { leader: Some(candidate.to_string()), epoch };
        server.sentinel.master_mut(master).vote = vote;
        // Save the vote before announcing it, or a restart would allow a second vote.
        sentinelFlushConfig(server);
        let message = format!("{candidate} {epoch}");
        plain_event(server, Warning, "+vote-for-leader", Some(master), &message);
        if candidate != server.sentinel.myid {
            delay_next_failover(server, master);
        }
    }
    server.sentinel.master(master).vote.clone()
}

/// Returns the winner of the election for `epoch`, if there is one yet. A winner needs both a
/// majority and the quorum.
///
/// It counts the votes received so far, and adds this sentinel's own: for the candidate that is
/// ahead, or else for itself.
///
/// C: sentinel.c:4691-4754
pub(super) fn sentinelGetLeader(
    server: &mut Server,
    master: InstanceId,
    epoch: Epoch,
) -> Option<String> {
    let _call = trace::call!(epoch);
    let mut tally = Tally { epoch, votes: BTreeMap::new() };
    for &other in &server.sentinel.master(master).sentinels {
        tally.count(server.sentinel[other].opinion.vote.clone());
    }
    let favourite = tally.ahead().map_or(&server.sentinel.myid, |(name, _)| name).clone();
    tally.count(sentinelVoteLeader(server, master, epoch, &favourite));

    let master = server.sentinel.master(master);
    let (needed, (winner, &votes)) = (master.majority().max(master.options.quorum), tally.ahead()?);
    trace::fact!("counted", votes, needed);
    (votes >= needed).then(|| winner.clone())
}

struct Tally {
    epoch: Epoch,
    votes: BTreeMap<String, usize>,
}

impl Tally {
    fn count(&mut self, vote: Vote) {
        if let Some(leader) = vote.leader.filter(|_| vote.epoch == self.epoch) {
            *self.votes.entry(leader).or_default() += 1;
        }
    }

    fn ahead(&self) -> Option<(&String, &usize)> {
        self.votes.iter().max_by_key(|&(_, votes)| votes)
    }
}
