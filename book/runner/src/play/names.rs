//! Puts names in place of what differs from run to run, or is too long to read.

use super::host::Endpoint;
use super::state::RunState;

/// The sentinels' ids, each with the name that stands for it.
#[derive(Default)]
pub(super) struct Ids(Vec<(String, String)>);

impl Ids {
    pub(super) fn add(&mut self, id: &str, name: &str) {
        self.0.push((id.to_string(), name.to_string()));
    }

    pub(super) fn are_in(&self, word: &[u8]) -> bool {
        str::from_utf8(word).is_ok_and(|word| self.0.iter().any(|(id, _)| word.contains(id)))
    }

    pub(super) fn with_names(&self, text: String) -> String {
        self.0.iter().fold(text, |text, (id, name)| text.replace(id, name))
    }
}

/// A line of the log, with names in place of the server's folder, a sentinel's id, a client's
/// address, and a client's description, which runs from `id=` to `resp=2`.
pub(super) fn with_names(state: &RunState, message: &str) -> String {
    let folder = state.hosts[state.running].disk.folder();
    let mut message = message.replace(&*folder.to_string_lossy(), "<folder>");
    // The newest come first, as the kernel may give a port out again.
    let endpoints = state.endpoints.iter().rev().filter(|it| it.server == state.running);
    for Endpoint { name, client, .. } in endpoints.clone() {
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
    for Endpoint { name, address, .. } in endpoints {
        if let Some(address) = address {
            message = message.replace(&address.to_string(), &format!("127.0.0.1:<{name}>"));
        }
    }
    state.ids.with_names(message)
}
