//! The lines that declare a program, and give it orders.

use super::parse::{Parser, misused};
use super::words::{Mistake, mistake, text};
use super::{Action, Order, ServerIndex};

const ORDERS: &[&str] = &["connect [SERVER]", "command WORD...", "disconnect", "free"];

impl Parser {
    pub(super) fn declare_program(&mut self, name: &[u8]) -> Result<(), Mistake> {
        if !self.scenario.names_servers {
            return mistake(
                "a program needs a server",
                "put a line such as `server redis` above it",
            );
        }
        let program = self.declare_server(text(name), false)?;
        (program.is_program, program.port) = (true, 0);
        Ok(())
    }

    pub(super) fn program_named(&self, name: &[u8]) -> Option<ServerIndex> {
        self.known_server(name).ok().filter(|&index| self.scenario.servers[index].is_program)
    }

    /// The server of that name, or the first. A program takes no connections.
    pub(super) fn listening_server(&self, name: Option<&Vec<u8>>) -> Result<ServerIndex, Mistake> {
        match name {
            None => Ok(0),
            Some(name) if self.program_named(name).is_none() => self.known_server(name),
            Some(name) => mistake(format!("{} is a program", text(name)), "name a server"),
        }
    }

    pub(super) fn parse_order(
        &self,
        program: ServerIndex,
        words: &[Vec<u8>],
    ) -> Result<Action, Mistake> {
        let verb = words.first().map(|verb| text(verb)).unwrap_or_default();
        let order = match (verb.as_str(), words.get(1..).unwrap_or_default()) {
            ("connect", [] | [_]) => Order::Connect(self.listening_server(words.get(1))?),
            ("command", argv @ [_, ..]) => Order::Command(argv.to_vec()),
            ("disconnect", []) => Order::Disconnect,
            ("free", []) => Order::Free,
            _ => return misused(ORDERS, &verb),
        };
        Ok(Action::Program(program, order))
    }
}
