//! A request's arguments. Redis allocates each anew; these reuse the last request's memory.

use std::collections::TryReserveError;

/// What is kept between requests: this many arguments, of up to this capacity each.
const KEPT_ARGUMENTS: usize = 16;
const KEPT_CAPACITY: usize = 512;

#[derive(Default)]
pub(crate) struct Argv {
    /// The first `argc` are the arguments. The others are empty, and only lend their memory.
    buffers: Vec<Vec<u8>>,
    argc: usize,
}

impl Argv {
    pub(crate) fn as_slice(&self) -> &[Vec<u8>] {
        &self.buffers[..self.argc]
    }

    pub(crate) fn as_mut_slice(&mut self) -> &mut [Vec<u8>] {
        &mut self.buffers[..self.argc]
    }

    pub(super) fn push_copy(&mut self, bytes: &[u8]) -> Result<(), TryReserveError> {
        let argument = self.push_empty()?;
        argument.try_reserve_exact(bytes.len())?;
        argument.extend_from_slice(bytes);
        Ok(())
    }

    pub(super) fn push(&mut self, argument: Vec<u8>) -> Result<(), TryReserveError> {
        *self.push_empty()? = argument;
        Ok(())
    }

    fn push_empty(&mut self) -> Result<&mut Vec<u8>, TryReserveError> {
        if self.argc == self.buffers.len() {
            self.buffers.try_reserve(1)?;
            self.buffers.push(Vec::new());
        }
        self.argc += 1;
        Ok(&mut self.buffers[self.argc - 1])
    }

    /// C: networking.c:1429-1439
    pub(super) fn freeClientArgv(&mut self) {
        if self.argc > KEPT_ARGUMENTS {
            self.argc = KEPT_ARGUMENTS;
            self.buffers.truncate(KEPT_ARGUMENTS);
            self.buffers.shrink_to_fit();
        }
        for argument in self.as_mut_slice() {
            argument.clear();
            if argument.capacity() > KEPT_CAPACITY {
                *argument = Vec::new();
            }
        }
        self.argc = 0;
    }
}
