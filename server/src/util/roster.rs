//! A map from a name to a queue of clients, in order of arrival. It is used for the clients that
//! are blocked on a key, those that watch a key, and the subscribers of a channel.

use std::collections::BTreeMap;

use networking::ClientId;

/// A client's position in one queue. It lets the client be removed without searching the queue.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

#[derive(Default)]
pub(crate) struct Roster {
    /// The queue for each name. An empty queue is removed.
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

    /// The client that has been in this name's queue longest.
    pub(crate) fn first(&self, name: &[u8]) -> Option<ClientId> {
        self.lines.get(name)?.values().next().copied()
    }

    /// The first client that joined this name's queue after the holder of `ticket`, who may have
    /// left. The default ticket is before all others.
    pub(crate) fn next_after(&self, name: &[u8], ticket: Ticket) -> Option<(Ticket, ClientId)> {
        let (&ticket, &client) = self.lines.get(name)?.range(Ticket(ticket.0 + 1)..).next()?;
        Some((ticket, client))
    }

    pub(crate) fn clients(&self, name: &[u8]) -> impl Iterator<Item = ClientId> {
        self.lines.get(name).into_iter().flat_map(|line| line.values().copied())
    }

    pub(crate) fn count(&self, name: &[u8]) -> usize {
        self.lines.get(name).map_or(0, BTreeMap::len)
    }

    /// The names that have at least one client.
    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.lines.keys().map(Vec::as_slice)
    }
}
