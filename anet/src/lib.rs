//! The socket calls that a server makes, each with its options set and its errors named. Mirrors
//! Redis's anet.c.
//!
//! Every socket made here is close-on-exec, and is owned by whoever receives it.

mod accept;
mod address;
mod connect;
mod error;
mod io;
mod listen;
mod options;
mod socket;

pub use accept::{anetTcpAccept, anetUnixAccept};
pub use address::{End, anetFdToString, anetFormatAddr, anetFormatFdAddr, anetResolve};
pub use connect::{anetTcpNonBlockConnect, anetUnixGenericConnect};
pub use error::{Error, Result, strerror};
pub use io::{close, read, write, writev};
pub use listen::{anetTcp6Server, anetTcpServer, anetUnixServer};
pub use options::{
    anetBlock, anetEnableTcpNoDelay, anetKeepAlive, anetNonBlock, anetRecvTimeout, anetSendTimeout,
};
