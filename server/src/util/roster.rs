//! Who is interested in which name, in the order in which they came. It serves for the clients that
//! wait for a key, those that watch one, and the subscribers of a channel.

use std::collections::BTreeMap;

use networking::ClientId;

/// A client's place under one name. With it, leaving a long line does not mean searching it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

#[derive(Default)]
pub(crate) struct Roster {
    /// No line is empty.
    lines: BTreeMap<Vec<u8>, BTreeMap<Ticket, ClientId>>,
    last_ticket: Ticket,
}

impl Roster {
    pub(crate) fn join(&mut self, name: &[u8], client: ClientId) -> Ticket {
        self.last_ticket.0 += 1;
        self.lines.entry(name.to_vec()).or_default().insert(self.last_ticket, client);
        self.last_ticket
    }

    pub(crate) fn leave(&mut self, name: &[u8], ticket: Ticket) {
        if let Some(line) = self.lines.get_mut(name) {
            line.remove(&ticket);
            if line.is_empty() {
                self.lines.remove(name);
            }
        }
    }

    /// The client that has been there longest.
    pub(crate) fn first(&self, name: &[u8]) -> Option<ClientId> {
        self.lines.get(name)?.values().next().copied()
    }

    pub(crate) fn clients(&self, name: &[u8]) -> impl Iterator<Item = ClientId> {
        self.lines.get(name).into_iter().flat_map(|line| line.values().copied())
    }

    pub(crate) fn count(&self, name: &[u8]) -> usize {
        self.lines.get(name).map_or(0, BTreeMap::len)
    }

    /// The names that somebody is interested in.
    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.lines.keys().map(Vec::as_slice)
    }
}
