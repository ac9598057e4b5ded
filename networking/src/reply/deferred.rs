//! Lengths that are known only after the elements, as when `KEYS` has walked the whole table.

use super::prepareClientToWrite;
use super::resp::{Header, map_header, set_header};
use crate::client::ClientId;
use crate::host::{Host, Networking};
use crate::limits::closeClientOnOutputBufferLimitReached;
use crate::traced;

/// A place in a reply that awaits its length. Fill it before the command returns, and fill an
/// inner one before the one around it.
#[must_use = "the reply is malformed until the length is set"]
pub struct DeferredLen {
    client: ClientId,
    /// The placeholder's index in the reply list. A client that takes no replies has none.
    index: Option<usize>,
}

/// Keeps a place for a length. All that follows goes to the list, even if the buffer is empty.
///
/// C: networking.c:705-725
pub fn addReplyDeferredLen<S: Host>(net: &mut Networking<S>, client: ClientId) -> DeferredLen {
    let _call = trace::call!(client);
    if !prepareClientToWrite(net, client) {
        return DeferredLen { client, index: None };
    }
    let index = net.clients[client].reply.add_placeholder();
    traced::reply(&net.clients[client]);
    DeferredLen { client, index: Some(index) }
}

/// Says that the elements since `place` were an array of `len`.
///
/// C: networking.c:817-819
pub fn setDeferredArrayLen<S: Host>(net: &mut Networking<S>, place: DeferredLen, len: usize) {
    let _call = trace::call!(client = place.client, len);
    setDeferredAggregateLen(net, place, &Header::new(b'*', len));
}

/// Says that the elements since `place` were `len` pairs.
///
/// C: networking.c:821-825
pub fn setDeferredMapLen<S: Host>(net: &mut Networking<S>, place: DeferredLen, len: usize) {
    let _call = trace::call!(client = place.client, len);
    let header = map_header(net, place.client, len);
    setDeferredAggregateLen(net, place, &header);
}

/// Says that the elements since `place` were a set of `len`.
///
/// C: networking.c:827-830
pub fn setDeferredSetLen<S: Host>(net: &mut Networking<S>, place: DeferredLen, len: usize) {
    let _call = trace::call!(client = place.client, len);
    let header = set_header(net, place.client, len);
    setDeferredAggregateLen(net, place, &header);
}

/// C: networking.c:787-815
fn setDeferredAggregateLen<S: Host>(net: &mut Networking<S>, place: DeferredLen, header: &Header) {
    let (Some(index), Some(c)) = (place.index, net.clients.get_mut(place.client)) else { return };
    c.reply.setDeferredReply(index, header.as_bytes());
    traced::reply(c);
    closeClientOnOutputBufferLimitReached(net, place.client);
}
