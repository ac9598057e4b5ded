//! Each flag and option, read back from the kernel.

use std::os::fd::AsFd;
use std::time::Duration;

use anet::*;
use socket2::{Domain, Socket, Type};

fn tcp_socket() -> Socket {
    Socket::new(Domain::IPV4, Type::STREAM, None).unwrap()
}

#[test]
fn blocking_goes_off_and_on() {
    let socket = tcp_socket();
    anetNonBlock(socket.as_fd()).unwrap();
    assert!(socket.nonblocking().unwrap());
    anetBlock(socket.as_fd()).unwrap();
    assert!(!socket.nonblocking().unwrap());
}

#[test]
fn no_delay_is_set() {
    let socket = tcp_socket();
    anetEnableTcpNoDelay(socket.as_fd()).unwrap();
    assert!(socket.tcp_nodelay().unwrap());
}

#[test]
fn keep_alive_is_set() {
    let socket = tcp_socket();
    anetKeepAlive(socket.as_fd(), 300).unwrap();
    assert!(socket.keepalive().unwrap());
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    assert_eq!(socket.tcp_keepalive_time().unwrap(), Duration::from_secs(300));
}

#[test]
#[cfg(target_os = "linux")]
fn three_probes_share_the_interval_and_are_at_least_a_second_apart() {
    for (interval, gap) in [(300, 100), (2, 1)] {
        let socket = tcp_socket();
        anetKeepAlive(socket.as_fd(), interval).unwrap();
        assert_eq!(socket.tcp_keepalive_interval().unwrap(), Duration::from_secs(gap));
        assert_eq!(socket.tcp_keepalive_retries().unwrap(), 3);
    }
}

#[test]
fn each_direction_has_its_own_timeout() {
    let (socket, limit) = (tcp_socket(), Some(Duration::from_secs(2)));
    let timeouts = || (socket.read_timeout().unwrap(), socket.write_timeout().unwrap());
    anetRecvTimeout(socket.as_fd(), limit).unwrap();
    assert_eq!(timeouts(), (limit, None));
    anetSendTimeout(socket.as_fd(), limit).unwrap();
    anetRecvTimeout(socket.as_fd(), None).unwrap();
    assert_eq!(timeouts(), (None, limit));
}

#[test]
fn the_shortest_timeouts_are_still_limits() {
    for limit in [Duration::ZERO, Duration::from_nanos(1)] {
        let socket = tcp_socket();
        anetRecvTimeout(socket.as_fd(), Some(limit)).unwrap();
        anetSendTimeout(socket.as_fd(), Some(limit)).unwrap();
        assert_ne!(socket.read_timeout().unwrap(), None);
        assert_ne!(socket.write_timeout().unwrap(), None);
    }
}

#[test]
fn a_failure_names_the_option() {
    let file = tempfile::tempfile().unwrap();
    let error = anetEnableTcpNoDelay(file.as_fd()).unwrap_err();
    assert_eq!(error.cause().raw_os_error(), Some(libc::ENOTSOCK));
    assert_eq!(error.to_string(), format!("setsockopt TCP_NODELAY: {}", strerror(error.cause())));
}
