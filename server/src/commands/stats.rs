//! The server's counters for `INFO`. The network and keyspace counters live in their own modules.

use std::time::Duration;

use super::loop_stats::LoopStats;
use crate::clients::latency::Histogram;
use crate::commands::CommandId;
use crate::replication::SyncStats;

/// How many samples an instantaneous rate is the mean of.
const STATS_METRIC_SAMPLES: usize = 16;

pub(crate) struct Stats {
    pub(crate) total_commands_processed: u64,
    /// In the order of the command table.
    pub(crate) commands: Vec<CommandStats>,
    pub(crate) command_rate: Rate,
    pub(crate) input_rate: Rate,
    pub(crate) output_rate: Rate,
    pub(crate) sync: SyncStats,
    pub(crate) event_loop: LoopStats,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct CommandStats {
    pub(crate) calls: u64,
    pub(crate) time: Duration,
    /// Refused before it ran.
    pub(crate) rejected_calls: u64,
    /// Ran, and answered with an error.
    pub(crate) failed_calls: u64,
    pub(crate) histogram: Histogram,
}

impl Default for Stats {
    fn default() -> Self {
        Stats {
            total_commands_processed: 0,
            commands: vec![CommandStats::default(); CommandId::all().count()],
            command_rate: Rate::default(),
            input_rate: Rate::default(),
            output_rate: Rate::default(),
            sync: SyncStats::default(),
            event_loop: LoopStats::default(),
        }
    }
}

impl Stats {
    pub(crate) fn count_rejection(&mut self, id: CommandId) {
        self.commands[id.index()].rejected_calls += 1;
    }

    pub(crate) fn sample_rates(&mut self, net: &networking::Stats, now: Duration) {
        self.command_rate.trackInstantaneousMetric(self.total_commands_processed, now);
        self.input_rate.trackInstantaneousMetric(net.total_net_input_bytes, now);
        self.output_rate.trackInstantaneousMetric(net.total_net_output_bytes, now);
        self.event_loop.sample_rates(now);
    }
}

/// How fast a counter has grown lately.
#[derive(Default)]
pub(crate) struct Rate {
    samples: [u64; STATS_METRIC_SAMPLES],
    next: usize,
    last_time: Duration,
    last_reading: u64,
}

impl Rate {
    /// Records a sample of how much a counter has grown per second since its previous reading.
    ///
    /// C: server.c:659-674
    pub(super) fn trackInstantaneousMetric(&mut self, reading: u64, now: Duration) {
        let elapsed_ms = now.saturating_sub(self.last_time).as_millis() as u64;
        let growth = reading - self.last_reading;
        self.samples[self.next] = (growth * 1000).checked_div(elapsed_ms).unwrap_or(0);
        self.next = (self.next + 1) % STATS_METRIC_SAMPLES;
        (self.last_time, self.last_reading) = (now, reading);
    }

    /// The counter's growth per second, averaged over the last 16 samples.
    ///
    /// C: server.c:677-684
    pub(crate) fn getInstantaneousMetric(&self) -> u64 {
        self.samples.iter().sum::<u64>() / STATS_METRIC_SAMPLES as u64
    }
}
