//! A snapshot of each built-in scenario's trace, which must be the same on every poller.

use aewalk::{Run, Scenario};
use trace::Style;

use crate::{POLLERS, built_in, play};

fn text(run: &Run) -> String {
    let text = run.text(Style::default());
    if let Err(error) = &run.outcome {
        panic!("{text}\n{error}");
    }
    text
}

fn assert_snapshot(name: &str, title: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.set_description(title);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

fn check(name: &str) {
    let scenario = built_in(name);
    let portable = |poller| text(&play(&scenario, Some(poller)).portable());
    let first = portable(POLLERS[0]);
    assert_snapshot(name, scenario.title(), &first);
    for &poller in &POLLERS[1..] {
        assert_eq!(portable(poller), first, "{name} differs on {poller:?}");
    }
}

/// A test per scenario, so that one can be run or debugged by name.
macro_rules! snapshots {
    ($($name:ident)*) => {
        $(
            #[test]
            fn $name() {
                check(&stringify!($name).replace('_', "-"));
            }
        )*

        #[test]
        fn every_scenario_is_listed_here() {
            let listed = [$(stringify!($name).replace('_', "-")),*];
            for name in Scenario::built_in_names() {
                assert!(listed.contains(&name.to_string()), "{name} has no snapshot test");
            }
        }
    };
}

snapshots! {
    accept_batch active_expiry auth barrier big_argument blpop blpop_gone blpop_order blpop_pipeline
    blpop_timeout buffer_resize busy_script crlf_in_value cron deferred_length descriptor_reuse eval
    fairness half_close hard_limit idle_timeout inline last_element lazy_expiry leaderboard
    long_inline maxclients maxmemory monitor multi multi_errors ping pipeline protocol_error publish
    query_buffer_limit quit read_before_write read_interrupted rehash reply_direct reply_handler
    reply_list reset resp3 second_sigint short_write shutdown sigterm slow_command slow_reader
    slow_subscriber slowlog soft_limit split_request stale_event timer_deletes_itself timer_nomore
    timer_order tour two_clients unkillable unknown_command watch write_cap write_error

    aof_always aof_barrier aof_effects aof_everysec aof_full aof_no_barrier aof_rewrite aof_truncated
    bgsave bgsave_rehash loading save save_point

    async_disconnect async_limits async_nested async_pipeline async_subscribe

    bulk_transfer full_sync partial_sync promotion replica_expiry silent_master stream wait

    sentinel_down sentinel_election sentinel_failover sentinel_hello sentinel_minority sentinel_tick
    sentinel_tilt
}

/// The calls that the other snapshots leave out. Socket options and the label `[model]` make these
/// particular to Linux.
#[cfg(target_os = "linux")]
#[test]
fn the_pollers_own_calls() {
    for &poller in POLLERS {
        let name = format!("reply-handler.{poller:?}").to_lowercase();
        let run = play(&built_in("reply-handler"), Some(poller));
        assert_snapshot(&name, "The same request, with the poller's own calls", &text(&run));
    }
    let run = play(&built_in("ping"), Some(server::PollerKind::Epoll));
    assert_snapshot("ping.epoll", "One PING, with every system call", &text(&run));
}
