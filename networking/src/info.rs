//! Describes clients, for `CLIENT LIST`, `INFO` and the log.

use std::os::fd::{AsFd, AsRawFd};

use anet::{End, anetFormatFdAddr};

use crate::client::{Client, ClientFlags, ClientId};
use crate::host::{Host, Networking, SessionSummary};

/// Returns the address of the client's end of the connection, as `ip:port`, and caches it.
///
/// C: networking.c:2746-2754
pub fn getClientPeerId<S: Host>(net: &Networking<S>, client: ClientId) -> &str {
    let c = &net.clients[client];
    c.peerid.get_or_init(|| genClientAddrString(net, c, End::Peer))
}

/// Returns the server's address that the client connected to, as `ip:port`, and caches it.
///
/// C: networking.c:2760-2768
pub fn getClientSockname<S: Host>(net: &Networking<S>, client: ClientId) -> &str {
    let c = &net.clients[client];
    c.sockname.get_or_init(|| genClientAddrString(net, c, End::Local))
}

/// Formats one end of a client's connection as `ip:port`, or as `path:0` for a Unix socket.
///
/// C: networking.c:2731-2740
fn genClientAddrString<S: Host>(net: &Networking<S>, c: &Client<S>, end: End) -> String {
    if c.flags.contains(ClientFlags::UNIX_SOCKET) {
        return format!("{}:0", unix_path(net));
    }
    c.conn.as_ref().map_or("?:0".to_string(), |conn| anetFormatFdAddr(conn.fd.as_fd(), end))
}

pub(crate) fn unix_path<S: Host>(net: &Networking<S>) -> String {
    let path = net.settings.unixsocket.as_deref();
    path.map(|path| trace::printable(path.as_os_str().as_encoded_bytes())).unwrap_or_default()
}

/// Describes a client as one line of `CLIENT LIST`, without the line break.
///
/// C: networking.c:2772-2847
pub fn catClientInfoString<S: Host>(net: &Networking<S>, client: ClientId) -> String {
    let c = &net.clients[client];
    let session = S::summarize(&c.session);
    let omem = c.reply.getClientOutputBufferMemoryUsage();
    let total = getClientMemoryUsage(net, client);
    let conn = c.conn.as_ref();
    let fd = conn.map_or(-1, |conn| conn.fd.as_raw_fd());
    let reads = if conn.is_some_and(|conn| conn.read_handler.is_some()) { "r" } else { "" };
    let writes = if conn.is_some_and(|conn| conn.write_handler.is_some()) { "w" } else { "" };
    let multi = session.queued_commands.map_or(-1, |count| count as i64);

    let fields = [
        format!("id={} addr={}", client.number, getClientPeerId(net, client)),
        format!("laddr={} fd={fd}", getClientSockname(net, client)),
        format!("name={}", c.name.as_deref().unwrap_or_default()),
        format!("age={}", net.unixtime.saturating_sub(c.ctime)),
        format!("idle={}", net.unixtime.saturating_sub(c.lastinteraction)),
        format!("flags={} db={}", flag_letters(c, &session), session.db),
        format!("sub={} psub={} ssub=0 multi={multi}", session.channels, session.patterns),
        format!("qbuf={} qbuf-free={}", c.querybuf.len(), c.querybuf.room()),
        format!("argv-mem={} multi-mem={}", c.request.argv_len_sum, session.queued_bytes),
        format!("rbs={} rbp={} obl={}", c.reply.buf_size, c.reply.buf_peak, c.reply.bufpos()),
        format!("oll={} omem={omem} tot-mem={total} events={reads}{writes}", c.reply.blocks()),
        format!("cmd={} user=default redir=-1", session.last_command.unwrap_or("NULL")),
        format!("resp={}", c.resp as u8),
    ];
    fields.join(" ")
}

fn flag_letters<S: Host>(c: &Client<S>, session: &SessionSummary) -> String {
    let all = [
        ('O', c.monitor),
        ('S', c.flags.contains(ClientFlags::SLAVE)),
        ('M', c.flags.contains(ClientFlags::MASTER)),
        ('P', c.subscribed),
        ('x', session.queued_commands.is_some()),
        ('b', c.flags.contains(ClientFlags::BLOCKED)),
        ('d', session.watch_broken),
        ('c', c.flags.contains(ClientFlags::CLOSE_AFTER_REPLY)),
        ('u', c.flags.contains(ClientFlags::UNBLOCKED)),
        ('A', c.flags.contains(ClientFlags::CLOSE_ASAP)),
        ('U', c.flags.contains(ClientFlags::UNIX_SOCKET)),
    ];
    let letters: String = all.iter().filter_map(|&(letter, set)| set.then_some(letter)).collect();
    if letters.is_empty() { "N".to_string() } else { letters }
}

/// All the memory that a client takes: itself, its buffers, and the commands that it has queued.
///
/// C: networking.c:3688-3710
pub fn getClientMemoryUsage<S: Host>(net: &Networking<S>, client: ClientId) -> usize {
    let c = &net.clients[client];
    let output = c.reply.buf_size + c.reply.getClientOutputBufferMemoryUsage();
    size_of_val(c) + input_memory(c) + S::summarize(&c.session).queued_bytes + output
}

/// The memory that the client's input takes: its query buffer and its parsed arguments. A length
/// that the client has announced counts only as far as memory has been allocated for it.
fn input_memory<S: Host>(c: &Client<S>) -> usize {
    c.querybuf.reserved() + c.request.argv_len_sum
}

/// Returns the most memory that any one client holds for input, and the most for output. Redis
/// reports the peaks of the last eight seconds; these are the present values.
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
