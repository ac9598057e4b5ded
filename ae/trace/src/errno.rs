//! Error numbers by name. The numbers and their messages vary between systems; the names do not.

use std::io;

macro_rules! named {
    ($($name:ident)*) => { &[$((libc::$name, stringify!($name))),*] };
}

const NAMES: &[(i32, &str)] = named!(
    EACCES EADDRINUSE EADDRNOTAVAIL EAFNOSUPPORT EAGAIN EBADF ECONNABORTED ECONNREFUSED ECONNRESET
    EEXIST EFBIG EINPROGRESS EINTR EINVAL EIO EMFILE ENETUNREACH ENFILE ENOBUFS ENOENT ENOMEM ENOSPC
    ENOTCONN EOPNOTSUPP EPERM EPIPE ETIMEDOUT
);

/// The C name of `error`, or its message if it is not one that sockets usually give.
pub(crate) fn name(error: &io::Error) -> String {
    match NAMES.iter().find(|(number, _)| Some(*number) == error.raw_os_error()) {
        Some((_, name)) => name.to_string(),
        None => error.to_string(),
    }
}
