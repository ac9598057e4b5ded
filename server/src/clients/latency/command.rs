//! `LATENCY`: reading the latency monitor. C has it all in `latencyCommand`.

use networking::{ClientId, Networking, addReplyArrayLen, addReplyBulk, addReplyLongLong};
use networking::{addReplyMapLen, addReplyVerbatim};

use super::sparkline::{Bar, sparklineRender};
use super::{Histogram, Sample, TimeSeries};
use crate::commands::{Argv, CommandId, CommandResult, ErrorReply};
use crate::state::Server;
use crate::util::c_str;

const LATENCY_GRAPH_COLS: usize = 80;

fn add_numbers(net: &mut Networking<Server>, client: ClientId, numbers: &[u64]) {
    numbers.iter().for_each(|&number| addReplyLongLong(net, client, number as i64));
}

/// `LATENCY LATEST`: replies with each event's name, its latest sample, and its longest time ever.
pub(crate) fn latency_latest(server: &mut Server, client: ClientId, _argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let net = &mut server.net;
    addReplyArrayLen(net, client, server.latency.0.len());
    for (name, series) in &server.latency.0 {
        let Sample { time, latency } = series.samples[series.samples.len() - 1];
        addReplyArrayLen(net, client, 4);
        addReplyBulk(net, client, name);
        add_numbers(net, client, &[time, latency, series.max]);
    }
    Ok(())
}

/// `LATENCY HISTORY event`: replies with the date and the length of each sample, oldest first.
pub(crate) fn latency_history(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (net, none) = (&mut server.net, TimeSeries::default());
    let series = server.latency.0.get(c_str(&argv[2])).unwrap_or(&none);
    addReplyArrayLen(net, client, series.samples.len());
    for &Sample { time, latency } in &series.samples {
        addReplyArrayLen(net, client, 2);
        add_numbers(net, client, &[time, latency]);
    }
    Ok(())
}

/// `LATENCY GRAPH event`: replies with a chart of the samples, each labelled with its age.
pub(crate) fn latency_graph(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let name = c_str(&argv[2]);
    let no_samples = || ErrorReply::join(&[b"No samples available for event '", name, b"'"]);
    let series = server.latency.0.get(name).ok_or_else(no_samples)?;

    let latencies = series.samples.iter().map(|sample| sample.latency);
    let (low, high) = (latencies.clone().min().unwrap_or(0), latencies.max().unwrap_or(0));
    let bar = |sample: &Sample| Bar {
        value: sample.latency,
        label: age(server.net.unixtime.saturating_sub(sample.time)),
    };
    let chart =
        sparklineRender(&series.samples.iter().map(bar).collect::<Vec<_>>(), LATENCY_GRAPH_COLS);
    let rule = "-".repeat(LATENCY_GRAPH_COLS);
    let rest = format!(
        " - high {high} ms, low {low} ms (all time high {} ms)\n{rule}\n{chart}",
        series.max
    );
    addReplyVerbatim(&mut server.net, client, &[name, rest.as_bytes()].concat(), b"txt");
    Ok(())
}

fn age(seconds: u64) -> String {
    let units = [(24 * 60 * 60, 'd'), (60 * 60, 'h'), (60, 'm')];
    let (length, unit) =
        units.into_iter().find(|&(length, _)| seconds >= length).unwrap_or((1, 's'));
    format!("{}{unit}", seconds / length)
}

/// `LATENCY RESET [event ...]`: forgets some events or all, and replies with how many it forgot.
pub(crate) fn latency_reset(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let (events, named) = (&mut server.latency.0, &argv[2..]);
    let before = events.len();
    events.retain(|event, _| {
        !named.is_empty() && !named.iter().any(|name| c_str(name).eq_ignore_ascii_case(event))
    });
    addReplyLongLong(&mut server.net, client, (before - events.len()) as i64);
    Ok(())
}

/// `LATENCY HISTOGRAM [command ...]`: replies with how the times of each command are distributed.
///
/// A name such as `config` stands for its subcommands too. Commands that never ran are left out.
pub(crate) fn latency_histogram(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let histogram = |id: &CommandId| &server.stats.commands[id.index()].histogram;
    let used: Vec<CommandId> = CommandId::all().filter(|id| histogram(id).calls() > 0).collect();
    let named = |name: &[u8]| -> Vec<CommandId> {
        let is_it = |text: &str| name.eq_ignore_ascii_case(text.as_bytes());
        let matches = |full: &str| is_it(full) || full.split('|').next().is_some_and(is_it);
        used.iter().copied().filter(|id| matches(id.command().name)).collect()
    };
    let wanted = match &argv[2..] {
        [] => used.clone(),
        names => names.iter().flat_map(|name| named(name)).collect(),
    };
    addReplyMapLen(&mut server.net, client, wanted.len());
    for id in &wanted {
        addReplyBulk(&mut server.net, client, id.command().name);
        fillCommandCDF(&mut server.net, client, histogram(id));
    }
    Ok(())
}

/// Replies with a command's number of calls, and how many of them were within each time.
///
/// C: latency.c:467-488
fn fillCommandCDF(net: &mut Networking<Server>, client: ClientId, histogram: &Histogram) {
    let buckets = histogram.cumulative();
    addReplyMapLen(net, client, 2);
    addReplyBulk(net, client, "calls");
    add_numbers(net, client, &[histogram.calls()]);
    addReplyBulk(net, client, "histogram_usec");
    addReplyMapLen(net, client, buckets.len());
    for (micros, calls) in buckets {
        add_numbers(net, client, &[micros, calls]);
    }
}
