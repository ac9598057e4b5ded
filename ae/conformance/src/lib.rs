//! What the loop relies on in any poller, as checks on real sockets. The project's pollers pass
//! them, and so must those that readers write in the exercises.

mod checks;
mod fixture;
mod model;

pub use fixture::Create;

/// One thing that the loop relies on.
pub struct Check {
    /// What must hold, with underscores for spaces.
    pub name: &'static str,
    /// Why it must hold, written for somebody whose poller has just failed the check.
    pub reason: &'static str,
    /// Runs the check, and panics if it fails.
    pub run: fn(Create),
}

/// Runs the check of that name.
pub fn run(name: &str, create: Create) {
    (CHECKS.iter().find(|check| check.name == name).expect("a name from CHECKS").run)(create);
}

macro_rules! suite {
    ($($module:ident::$name:ident: $reason:literal)*) => {
        /// The whole suite, from the basics up.
        pub const CHECKS: &[Check] =
            &[$(Check { name: stringify!($name), reason: $reason, run: $module::$name }),*];

        /// Makes a module with a test for each check.
        #[macro_export]
        macro_rules! tests {
            ($poller:ident, $create:expr) => {
                mod $poller {$(
                    #[test]
                    fn $name() {
                        conformance::run(stringify!($name), $create);
                    }
                )*}
            };
        }
    };
}

suite! {
    checks::a_zero_timeout_finds_what_is_ready_and_no_more:
        "A poll reports a watched descriptor once it is ready, and not before."
    checks::a_descriptor_is_reported_for_as_long_as_it_is_ready:
        "Handlers read once and leave the rest, so every poll must report it again until it is drained."
    checks::both_directions_come_in_one_entry:
        "The loop can choose between reading first and writing first only if it gets both at once."
    checks::directions_are_added_and_deleted_one_at_a_time:
        "A change names one direction and must leave the other alone, even just after a report."
    checks::adding_twice_is_adding_once:
        "Registrations are bits and are not counted, so one delete undoes any number of adds."
    checks::deleting_what_was_never_added_changes_nothing:
        "Whoever closes a socket deletes both directions, without asking which are registered."
    checks::the_barrier_is_not_a_direction:
        "AE_BARRIER is for the loop. A poller may find it in a mask, and must take no notice."
    checks::deleting_one_descriptor_leaves_the_others:
        "Clients leave in any order. An entry that moves to fill a gap must still be found."
    checks::a_deleted_descriptor_may_be_closed:
        "A handler deletes and closes what the last poll reported. The next poll must not touch it."
    checks::a_waiting_connection_is_readable:
        "A listener is readable for as long as accept would not block."
    checks::a_close_wakes_the_reader:
        "The server learns that a client has gone from a read of zero bytes."
    checks::a_bare_hang_up_wakes_the_reader:
        "The kernel may report a hang-up or an error and nothing else. If no handler is woken, nobody closes the descriptor."
    checks::a_reset_wakes_whichever_direction_is_watched:
        "The loop has no handler for errors, so an error must wake the handlers that there are."
    checks::a_full_send_buffer_is_not_writable_until_the_peer_reads:
        "This is how the server waits for a slow client without spinning."
    checks::a_timeout_never_ends_early:
        "Woken just before a timer is due, the loop would spin until it is. Round up, and sleep even with nothing to watch."
    checks::an_endless_sleep_ends_when_data_comes:
        "A timeout of None means no limit, and a huge one must not overflow."
    checks::a_signal_interrupts_the_sleep:
        "The loop must get a turn after a signal, so EINTR is passed up and not retried."
    checks::resizing_keeps_what_is_watched:
        "CONFIG SET maxclients resizes the set while clients are connected."
    checks::a_reused_number_starts_afresh:
        "A new socket gets the lowest free number, and must inherit nothing from the last owner."
    checks::only_the_ready_ones_among_many_are_reported:
        "One poll reports every ready descriptor, once each."
    model::registrations_agree_with_a_table:
        "After any series of changes, the loop calls exactly the handlers that are registered and ready."
}
