//! How often things are done, and how long they may take. `SENTINEL DEBUG` changes them.

use super::Millis;

/// Thousands of years. A small multiple of a period up to this cannot overflow.
pub(super) const LONGEST_PERIOD: Millis = 1 << 48;

#[derive(Clone, Copy)]
pub(super) struct Periods {
    pub(super) info: Millis,
    pub(super) ping: Millis,
    /// Between two queries to another sentinel about a master that seems down.
    pub(super) ask: Millis,
    /// Between two hello messages.
    pub(super) publish: Millis,
    pub(super) default_down_after: Millis,
    pub(super) default_failover_timeout: Millis,
    /// A longer gap between two ticks starts TILT.
    pub(super) tilt_trigger: Millis,
    pub(super) tilt: Millis,
    pub(super) slave_reconf_timeout: Millis,
    /// A silent connection is not closed until it is at least this old.
    pub(super) min_link_reconnect: Millis,
    pub(super) election_timeout: Millis,
    pub(super) script_max_runtime: Millis,
    pub(super) script_retry_delay: Millis,
}

impl Default for Periods {
    fn default() -> Self {
        Periods {
            info: 10_000,
            ping: 1000,
            ask: 1000,
            publish: 2000,
            default_down_after: 30_000,
            default_failover_timeout: 180_000,
            tilt_trigger: 2000,
            tilt: 30_000,
            slave_reconf_timeout: 10_000,
            min_link_reconnect: 15_000,
            election_timeout: 10_000,
            script_max_runtime: 60_000,
            script_retry_delay: 30_000,
        }
    }
}

impl Periods {
    pub(super) fn by_name(&mut self) -> [(&'static str, &mut Millis); 13] {
        [
            ("INFO-PERIOD", &mut self.info),
            ("PING-PERIOD", &mut self.ping),
            ("ASK-PERIOD", &mut self.ask),
            ("PUBLISH-PERIOD", &mut self.publish),
            ("DEFAULT-DOWN-AFTER", &mut self.default_down_after),
            ("DEFAULT-FAILOVER-TIMEOUT", &mut self.default_failover_timeout),
            ("TILT-TRIGGER", &mut self.tilt_trigger),
            ("TILT-PERIOD", &mut self.tilt),
            ("SLAVE-RECONF-TIMEOUT", &mut self.slave_reconf_timeout),
            ("MIN-LINK-RECONNECT-PERIOD", &mut self.min_link_reconnect),
            ("ELECTION-TIMEOUT", &mut self.election_timeout),
            ("SCRIPT-MAX-RUNTIME", &mut self.script_max_runtime),
            ("SCRIPT-RETRY-DELAY", &mut self.script_retry_delay),
        ]
    }
}
