//! Crash reports, the watchdog, and the `DEBUG` command.

mod crash;
mod watchdog;

use std::time::Duration;

use networking::{ClientId, addReply};

use crate::commands::{Argv, CommandResult, OK, addReplyHelp, subcommand_error};
use crate::state::Server;
use crate::util::{c_str, keyword, string2ld};
pub(crate) use crash::install_crash_report;
pub(crate) use watchdog::{applyWatchdogPeriod, feed_watchdog};

/// A year. A scenario's clock jumps ahead by the time, and its dates must not overflow.
const MAX_SLEEP_SECONDS: f64 = 365.0 * 24.0 * 60.0 * 60.0;

const HELP: [(&str, &str); 3] = [
    ("SLEEP seconds", "Blocks the whole server. The time may have a fraction."),
    ("SEGFAULT", "Crashes the server with a bad write to memory."),
    ("PANIC", "Crashes the server with a panic."),
];

/// `DEBUG`: makes the server sleep or crash on purpose.
///
/// C: debug.c:388-1035
pub(crate) fn debugCommand(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    match (keyword(&argv[1]).as_str(), &argv[2..]) {
        ("help", []) => {
            let lines = HELP.map(|(syntax, summary)| (syntax.to_string(), summary));
            addReplyHelp(server, client, "debug", &lines);
        }
        ("sleep", [seconds]) => {
            // As with C's strtod, what is no number counts as zero.
            let seconds = string2ld(c_str(seconds)).unwrap_or(0.0);
            let time = Duration::from_secs_f64(seconds.clamp(0.0, MAX_SLEEP_SECONDS));
            trace::fact!("the only thread sleeps", time);
            server.net.el.clock().sleep(time);
            addReply(&mut server.net, client, OK);
        }
        ("segfault", _) => {
            server.os.permit_crash()?;
            crash::write_to_read_only_page();
        }
        ("panic", _) => {
            server.os.permit_crash()?;
            panic!("DEBUG PANIC called at Unix time {}", server.net.unixtime);
        }
        _ => return Err(subcommand_error(argv)),
    }
    Ok(())
}
