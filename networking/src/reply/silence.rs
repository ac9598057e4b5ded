//! `CLIENT REPLY`: a client can ask to have its replies dropped.

use crate::client::{Client, ClientFlags, ClientId};
use crate::host::{Host, Networking};

/// The argument of `CLIENT REPLY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplyMode {
    /// Every command gets its reply.
    On,
    /// No command does.
    Off,
    /// The next command gets none.
    Skip,
}

impl<S: Host> Client<S> {
    /// Chooses which replies the client gets from now on. `Skip` changes nothing after `Off`.
    pub fn set_reply_mode(&mut self, mode: ReplyMode) {
        match mode {
            ReplyMode::On => self.flags.remove(ClientFlags::SILENCED),
            ReplyMode::Off => self.flags.insert(ClientFlags::REPLY_OFF),
            ReplyMode::Skip if self.flags.contains(ClientFlags::REPLY_OFF) => {}
            ReplyMode::Skip => self.flags.insert(ClientFlags::REPLY_SKIP_NEXT),
        }
    }

    /// Turns replies back on for `RESET`. A skip that covers the running command still applies.
    pub fn reset_reply_mode(&mut self) {
        self.flags.remove(ClientFlags::REPLY_OFF | ClientFlags::REPLY_SKIP_NEXT);
    }

    /// Call it when a command has ended: its own skip is over, and one that it asked for begins.
    pub(crate) fn advance_reply_skip(&mut self) {
        let skip_next = self.flags.contains(ClientFlags::REPLY_SKIP_NEXT);
        self.flags.remove(ClientFlags::REPLY_SKIP_NEXT);
        self.flags.set(ClientFlags::REPLY_SKIP, skip_next);
    }
}

/// Adds a push, such as a published message, through `add`. A push is not a reply to a command, so
/// the client gets it even while its replies are off.
pub fn push_reply<S: Host>(
    net: &mut Networking<S>,
    client: ClientId,
    add: impl FnOnce(&mut Networking<S>),
) {
    let flags = &mut net.clients[client].flags;
    let silenced = *flags & ClientFlags::SILENCED;
    flags.remove(silenced);
    add(net);
    net.clients[client].flags.insert(silenced);
}
