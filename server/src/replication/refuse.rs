//! What replication forbids ordinary clients. C has it in `processCommand`.

use crate::commands::CommandResult;
use crate::state::Server;

/// Whether a command may change the data.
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

/// How many replicas have been heard from lately, if the directives care.
pub(super) fn good_replicas(server: &Server) -> Option<usize> {
    let config = &server.config.repl;
    let lags = server.repl.replicas.iter().filter_map(|replica| replica.lag(server));
    (config.min_replicas_to_write > 0 && config.min_replicas_max_lag > 0)
        .then(|| lags.filter(|&lag| lag <= config.min_replicas_max_lag).count())
}

/// Whether a command may see the data.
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
