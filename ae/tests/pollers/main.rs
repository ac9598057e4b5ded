//! Every poller against one suite, on real sockets.

mod conformance;
mod fixture;
mod model;
mod select_limit;

/// Makes a module with a test for each check in the suite.
macro_rules! suite {
    ($poller:ident, $create:expr) => {
        mod $poller {
            suite!(@tests $create; conformance:
                a_descriptor_is_reported_for_as_long_as_it_is_ready,
                both_directions_come_in_one_entry,
                directions_are_added_and_deleted_one_at_a_time,
                adding_twice_is_adding_once,
                deleting_what_was_never_added_changes_nothing,
                the_barrier_is_not_a_direction,
                a_waiting_connection_is_readable,
                a_close_wakes_the_reader,
                a_reset_wakes_whichever_direction_is_watched,
                a_full_send_buffer_is_not_writable_until_the_peer_reads,
                a_timeout_never_ends_early,
                a_zero_timeout_finds_what_is_ready_and_no_more,
                an_endless_sleep_ends_when_data_comes,
                a_signal_interrupts_the_sleep,
                resizing_keeps_what_is_watched,
                a_reused_number_starts_afresh,
                only_the_ready_ones_among_many_are_reported,
            );
            suite!(@tests $create; model: registrations_agree_with_a_table,);
        }
    };
    (@tests $create:expr; $module:ident: $($check:ident,)*) => {$(
        #[test]
        fn $check() {
            crate::$module::$check($create);
        }
    )*};
}

#[cfg(target_os = "linux")]
suite!(epoll, || ae_epoll::aeApiCreate().unwrap());
suite!(kqueue, || ae_kqueue::aeApiCreate().unwrap());
suite!(select, ae_select::aeApiCreate);
