//! Every poller against one suite, on real sockets.

mod select_limit;

conformance::tests!(epoll, || ae_epoll::aeApiCreate().unwrap());
conformance::tests!(kqueue, || ae_kqueue::aeApiCreate().unwrap());
conformance::tests!(select, ae_select::aeApiCreate);
