//! Describes clients, for `CLIENT LIST`, `INFO` and the log.

use std::os::fd::{AsFd, AsRawFd};

use anet::{End, anetFormatFdAddr};

use crate::client::{Client, ClientFlags, ClientId};
use crate::host::{Host, Networking};

/// The client's own address.
///
/// C: networking.c:2746-2754
pub fn getClientPeerId<S: Host>(net: &Networking<S>, client: ClientId) -> &str {
    let c = &net.clients[client];
    c.peerid.get_or_init(|| genClientAddrString(net, c, End::Peer))
}

/// The address that the client connected to.
///
/// C: networking.c:2760-2768
pub fn getClientSockname<S: Host>(net: &Networking<S>, client: ClientId) -> &str {
    let c = &net.clients[client];
    c.sockname.get_or_init(|| genClientAddrString(net, c, End::Local))
}

/// C: networking.c:2731-2740
fn genClientAddrString<S: Host>(net: &Networking<S>, c: &Client<S>, end: End) -> String {
    if c.flags.contains(ClientFlags::UNIX_SOCKET) {
        return format!("{}:0", unix_path(net));
    }
    anetFormatFdAddr(c.conn.fd.as_fd(), end)
}

pub(crate) fn unix_path<S: Host>(net: &Networking<S>) -> String {
    let path = net.settings.unixsocket.as_deref();
    path.map(|path| trace::printable(path.as_os_str().as_encoded_bytes())).unwrap_or_default()
}

/// One line of `CLIENT LIST`, without its line break.
///
/// C: networking.c:2772-2847
pub fn catClientInfoString<S: Host>(net: &Networking<S>, client: ClientId) -> String {
    let c = &net.clients[client];
    let session = S::summarize(&c.session);
    let omem = c.reply.getClientOutputBufferMemoryUsage();
    let total = size_of_val(c) + input_memory(c) + c.reply.buf_size + omem;
    let reads = if c.conn.read_handler.is_some() { "r" } else { "" };
    let writes = if c.conn.write_handler.is_some() { "w" } else { "" };

    let fields = [
        format!("id={} addr={}", client.number, getClientPeerId(net, client)),
        format!("laddr={} fd={}", getClientSockname(net, client), c.conn.fd.as_raw_fd()),
        format!("name={}", c.name.as_deref().unwrap_or_default()),
        format!("age={}", net.unixtime.saturating_sub(c.ctime)),
        format!("idle={}", net.unixtime.saturating_sub(c.lastinteraction)),
        format!("flags={} db={} sub=0 psub=0 ssub=0 multi=-1", flag_letters(c.flags), session.db),
        format!("qbuf={} qbuf-free={}", c.querybuf.len(), c.querybuf.room()),
        format!("argv-mem={} multi-mem=0", c.request.argv_len_sum),
        format!("rbs={} rbp={} obl={}", c.reply.buf_size, c.reply.buf_peak, c.reply.bufpos()),
        format!("oll={} omem={omem} tot-mem={total} events={reads}{writes}", c.reply.blocks()),
        format!("cmd={} user=default redir=-1", session.last_command.unwrap_or("NULL")),
        format!("resp={}", c.resp as u8),
    ];
    fields.join(" ")
}

fn flag_letters(flags: ClientFlags) -> String {
    const LETTERS: [(ClientFlags, char); 3] = [
        (ClientFlags::CLOSE_AFTER_REPLY, 'c'),
        (ClientFlags::CLOSE_ASAP, 'A'),
        (ClientFlags::UNIX_SOCKET, 'U'),
    ];
    let set = LETTERS.iter().filter(|(flag, _)| flags.contains(*flag));
    let letters: String = set.map(|(_, letter)| letter).collect();
    if letters.is_empty() { "N".to_string() } else { letters }
}

/// Counts the bytes that have arrived, not the ones that a client has only announced.
fn input_memory<S: Host>(c: &Client<S>) -> usize {
    c.querybuf.reserved() + c.request.argv_len_sum
}

/// The most memory that any one client holds for input, and for output. Redis reports the peaks
/// of the last eight seconds; these are the present values.
///
/// C: server.c:914-922
pub fn getExpansiveClientsInfo<S: Host>(net: &Networking<S>) -> (usize, usize) {
    let (mut input, mut output) = (0, 0);
    for client in net.clients.ids() {
        input = input.max(input_memory(&net.clients[client]));
        output = output.max(net.clients[client].reply.getClientOutputBufferMemoryUsage());
    }
    (input, output)
}
