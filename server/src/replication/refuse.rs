//! The checks by which replication refuses a client's command. C has them in `processCommand`.

use crate::commands::CommandResult;
use crate::state::Server;

/// Refuses a write on a read-only replica, or on a master with too few good replicas.
pub(crate) fn check_may_write(server: &Server) -> CommandResult {
    let config = &server.config.repl;
    if server.is_replica() {
        if config.read_only {
            return Err("-READONLY You can't write against a read only replica.".into());
        }
    } else if good_replicas(server).is_some_and(|good| good < config.min_replicas_to_write) {
        return Err("-NOREPLICAS Not enough good replicas to write.".into());
    }
    Ok(())
}

/// How many replicas have a lag within `min-replicas-max-lag`, or `None` if that check is off.
pub(super) fn good_replicas(server: &Server) -> Option<usize> {
    let config = &server.config.repl;
    let lags = server.repl.replicas.iter().filter_map(|replica| replica.lag(server));
    (config.min_replicas_to_write > 0 && config.min_replicas_max_lag > 0)
        .then(|| lags.filter(|&lag| lag <= config.min_replicas_max_lag).count())
}

/// Refuses a command on a replica whose link is down, if `replica-serve-stale-data` is off.
pub(crate) fn check_not_stale(server: &Server) -> CommandResult {
    if !server.config.repl.serve_stale_data && server.is_replica() && server.repl.master().is_none()
    {
        return Err(
            "-MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'."
                .into(),
        );
    }
    Ok(())
}
