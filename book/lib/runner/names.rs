//! Puts names in place of what differs from run to run in a line of the log.

use super::ledger::{Account, Ledger};

/// That is a client's description, which runs from `id=` to `resp=2`, its address, and the folder.
pub(super) fn with_names(ledger: &Ledger, message: &str) -> String {
    let folder = ledger.hosts[ledger.running].disk.folder();
    let mut message = message.replace(&*folder.to_string_lossy(), "<folder>");
    // The newest come first, as the kernel may give a port out again.
    let accounts = ledger.accounts.iter().rev().filter(|it| it.server == ledger.running);
    for Account { name, client, .. } in accounts.clone() {
        if let Some(start) = client.and_then(|id| message.find(&format!("id={id} addr=")))
            && let Some(length) = message[start..].find(" resp=")
        {
            message.replace_range(start..start + length + " resp=2".len(), &format!("<{name}>"));
        }
    }
    for Account { name, address, .. } in accounts {
        if let Some(address) = address {
            message = message.replace(&address.to_string(), &format!("127.0.0.1:<{name}>"));
        }
    }
    message
}
