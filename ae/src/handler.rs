//! Function pointers that carry the function's name, so that they can be compared and traced.

use std::any::type_name;

/// A function pointer, together with the function's full path, such as `echo::on_readable`.
///
/// The loop needs to know whether two handlers are the same function. Comparing addresses is
/// unreliable: Rust may merge two functions with equal code, or compile one function twice. So
/// handlers are compared by path. Make one with [`handler!`](crate::handler!).
#[derive(Clone, Copy, Debug)]
pub struct Handler<F> {
    /// The function to call.
    pub function: F,
    path: &'static str,
}

/// Makes a [`Handler`] from the name of a function.
#[macro_export]
macro_rules! handler {
    ($function:path) => {
        $crate::Handler::new($function, $function as _)
    };
}

impl<F> Handler<F> {
    #[doc(hidden)]
    pub fn new<Item>(_item: Item, function: F) -> Self {
        // The path comes from the type. Each named function has a zero-sized type of its own, but
        // pointers with the same signature share one type, and would all get the same path.
        const { assert!(size_of::<Item>() == 0, "handler! needs a function's name, not a pointer") };
        Handler { function, path: type_name::<Item>() }
    }

    /// The function's name, without its module.
    pub fn name(&self) -> &'static str {
        trace::short_name(self.path)
    }
}

impl<F> PartialEq for Handler<F> {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

/// A number that the loop hands back to a handler, in place of C's `void *clientData`. It is
/// usually an index into a table of the program's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClientData(pub usize);

impl ClientData {
    /// For a handler that needs no client data.
    pub const NONE: ClientData = ClientData(0);
}
