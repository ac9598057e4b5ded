//! The socket calls that a server makes, wrapped so that they set the usual socket options and
//! their errors say which call failed. Mirrors Redis's anet.c.
//!
//! Every socket created here is close-on-exec, and is owned by the caller.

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
