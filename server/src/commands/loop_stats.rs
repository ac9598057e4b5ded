//! How long the loop's iterations take, apart from the poll. These are the `eventloop_*` fields of
//! `INFO`, which Redis has had since 7.2.

use std::time::Duration;

use super::info::Fields;
use super::stats::Rate;

#[derive(Default)]
pub(crate) struct LoopStats {
    /// When the poll last returned, and how many commands had run by then.
    woke: Option<(Duration, u64)>,
    cycles: u64,
    busy_time: Duration,
    longest_cycle: Duration,
    most_commands: u64,
    /// The parts of `busy_time` that went to commands, to the AOF, and to `serverCron`.
    pub(crate) command_time: Duration,
    pub(crate) aof_time: Duration,
    pub(crate) cron_time: Duration,
    cycle_rate: Rate,
    /// Microseconds of work per second.
    busy_rate: Rate,
}

impl LoopStats {
    pub(crate) fn start_cycle(&mut self, now: Duration, commands: u64) {
        self.woke = Some((now, commands));
    }

    pub(crate) fn end_cycle(&mut self, now: Duration, commands: u64) {
        let Some((start, commands_before)) = self.woke.take() else { return };
        self.cycles += 1;
        self.busy_time += now - start;
        self.longest_cycle = self.longest_cycle.max(now - start);
        self.most_commands = self.most_commands.max(commands - commands_before);
    }

    pub(super) fn sample_rates(&mut self, now: Duration) {
        self.cycle_rate.trackInstantaneousMetric(self.cycles, now);
        self.busy_rate.trackInstantaneousMetric(self.busy_time.as_micros() as u64, now);
    }

    pub(super) fn add_stats_fields(&self, fields: &mut Fields) {
        let per_second = self.cycle_rate.getInstantaneousMetric();
        let mean = self.busy_rate.getInstantaneousMetric().checked_div(per_second);
        fields.add("eventloop_cycles", self.cycles);
        fields.add("eventloop_duration_sum", self.busy_time.as_micros());
        fields.add("eventloop_duration_cmd_sum", self.command_time.as_micros());
        fields.add("instantaneous_eventloop_cycles_per_sec", per_second);
        fields.add("instantaneous_eventloop_duration_usec", mean.unwrap_or(0));
    }

    pub(super) fn add_debug_fields(&self, fields: &mut Fields) {
        fields.add("eventloop_duration_aof_sum", self.aof_time.as_micros());
        fields.add("eventloop_duration_cron_sum", self.cron_time.as_micros());
        fields.add("eventloop_duration_max", self.longest_cycle.as_micros());
        fields.add("eventloop_cmd_per_cycle_max", self.most_commands);
    }
}
