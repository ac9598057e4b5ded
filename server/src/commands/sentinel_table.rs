//! A sentinel's command table: a few rows of the ordinary one, and these.

use super::introspect::container_help;
use super::row::{NO_KEYS, commands};
use super::{Command, CommandFlags, Group};
use crate::sentinel::commands::{change, peers, query};

/// Whether a sentinel has this row of the ordinary table.
pub(super) fn is_shared(command: &Command) -> bool {
    let shared =
        "auth client command hello ping psubscribe punsubscribe shutdown subscribe unsubscribe";
    shared.split(' ').any(|name| command.name.split('|').next() == Some(name))
}

pub(super) static SENTINEL_COMMANDS: &[Command] = commands! {
    "info" => query::sentinelInfoCommand, -1, [LOADING STALE ACL_DANGEROUS], NO_KEYS,
        Server, "1.0.0", "[section ...]", "Reports the sentinel's state, and a line per master.";
    "role" => query::sentinelRoleCommand, 1, [NOSCRIPT LOADING STALE FAST ACL_DANGEROUS], NO_KEYS,
        Server, "2.8.12", "", "Says that this is a sentinel, and names its masters.";
    "publish" => peers::sentinelPublishCommand, 3, [PUBSUB LOADING STALE FAST MAY_REPLICATE], NO_KEYS,
        PubSub, "2.0.0", "__sentinel__:hello message", "Takes another sentinel's hello.";
    "sentinel" => container_help, -2, [ADMIN CONTAINER], NO_KEYS,
        Sentinel, "2.8.4", "", "Looks at what is watched, and changes it.";
    "sentinel|ckquorum" => query::sentinel_ckquorum, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name", "Says whether enough sentinels can be reached for a failover.";
    "sentinel|config" => change::sentinel_config, -3, [ADMIN], NO_KEYS,
        Sentinel, "6.2.0", "GET pattern | SET option value",
        "Reads or changes the options of the sentinel itself.";
    "sentinel|debug" => change::sentinel_debug, -2, [ADMIN], NO_KEYS,
        Sentinel, "7.0.0", "[period milliseconds ...]",
        "Gives or changes the periods of the timer's jobs.";
    "sentinel|failover" => change::sentinel_failover, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name", "Promotes a replica now, without asking the other sentinels.";
    "sentinel|flushconfig" => change::sentinel_flushconfig, 2, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "", "Writes the state to the configuration file.";
    "sentinel|get-master-addr-by-name" => query::sentinel_get_master_addr_by_name, 3, [ADMIN],
        NO_KEYS,
        Sentinel, "2.8.4", "name", "Gives the host and port to write to.";
    "sentinel|info-cache" => query::sentinel_info_cache, -3, [ADMIN], NO_KEYS,
        Sentinel, "3.2.0", "name [name ...]",
        "Gives the latest INFO of masters and their replicas.";
    "sentinel|is-master-down-by-addr" => peers::sentinel_is_master_down_by_addr, 6, [ADMIN],
        NO_KEYS,
        Sentinel, "2.8.4", "ip port epoch id|*",
        "Gives this sentinel's opinion of a master, and with an id, its vote.";
    "sentinel|master" => query::sentinel_master, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name", "Describes a master.";
    "sentinel|masters" => query::sentinel_masters, 2, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "", "Describes every master.";
    "sentinel|monitor" => change::sentinel_monitor, 6, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name ip port quorum", "Starts watching a master.";
    "sentinel|myid" => query::sentinel_myid, 2, [ADMIN], NO_KEYS,
        Sentinel, "6.2.0", "", "Gives this sentinel's id.";
    "sentinel|pending-scripts" => query::sentinelPendingScriptsCommand, 2, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "", "Describes the scripts that are running or waiting to.";
    "sentinel|remove" => change::sentinel_remove, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name", "Stops watching a master.";
    "sentinel|replicas" => query::sentinel_replicas, 3, [ADMIN], NO_KEYS,
        Sentinel, "5.0.0", "name", "Describes a master's replicas.";
    "sentinel|reset" => change::sentinel_reset, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "pattern",
        "Forgets the replicas, sentinels and failovers of the masters that match.";
    "sentinel|sentinels" => query::sentinel_sentinels, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name", "Describes the other sentinels of a master.";
    "sentinel|set" => change::sentinelSetCommand, -5, [ADMIN], NO_KEYS,
        Sentinel, "2.8.4", "name option value [option value ...]", "Changes a master's options.";
    "sentinel|slaves" => query::sentinel_replicas, 3, [ADMIN], NO_KEYS,
        Sentinel, "2.8.0", "name", "The older name of REPLICAS.";
    "sentinel|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Sentinel, "6.2.0", "", "Lists the subcommands.";
};
