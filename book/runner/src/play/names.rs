//! Puts names in place of what differs from run to run, or is too long to read.

use super::ledger::{Account, Ledger};

/// The ids that sentinels have logged, each with its owner's name.
#[derive(Default)]
pub(super) struct Ids(Vec<(String, String)>);

impl Ids {
    /// Returns the id and what it goes by, if this is the line of the log that tells it.
    pub(super) fn learn(&mut self, server: &str, message: &str) -> Option<(String, String)> {
        let id = message.strip_prefix("Sentinel ID is ")?;
        self.0.push((id.to_string(), format!("<{server}>")));
        self.0.last().cloned()
    }

    pub(super) fn are_in(&self, word: &[u8]) -> bool {
        str::from_utf8(word).is_ok_and(|word| self.0.iter().any(|(id, _)| word.contains(id)))
    }

    pub(super) fn with_names(&self, text: String) -> String {
        self.0.iter().fold(text, |text, (id, name)| text.replace(id, name))
    }
}

/// In a line of the log, that is a client's description, which runs from `id=` to `resp=2`, its
/// address, a sentinel's id, and the folder.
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
        // Where a sandboxed server quotes an address, the client's number stands in for the port.
        if let Some(id) = client {
            message =
                message.replace(&format!("'127.0.0.1:{id}'"), &format!("'127.0.0.1:<{name}>'"));
        }
    }
    for Account { name, address, .. } in accounts {
        if let Some(address) = address {
            message = message.replace(&address.to_string(), &format!("127.0.0.1:<{name}>"));
        }
    }
    ledger.ids.with_names(message)
}
