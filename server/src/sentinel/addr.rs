//! An instance's address. A host name is accepted only if `resolve-hostnames` is on.

use std::net::IpAddr;

use super::state::Sentinel;

/// The maximum length of a DNS name.
const MAX_HOSTNAME: usize = 255;

#[derive(Clone)]
pub(super) struct Addr {
    pub(super) hostname: String,
    /// `None` for a name that has not been resolved yet.
    pub(super) ip: Option<String>,
    pub(super) port: u16,
}

impl Addr {
    /// Whether two addresses have the same port, and either the same IP or the same host name.
    ///
    /// C: sentinel.c:604-608
    pub(super) fn sentinelAddrOrHostnameEqual(&self, other: &Addr) -> bool {
        let same_ip = self.ip.is_some() && self.ip == other.ip;
        self.port == other.port && (same_ip || self.hostname.eq_ignore_ascii_case(&other.hostname))
    }
}

impl Sentinel {
    /// Builds an address from an IP or a host name. `None` if `hostname` is not acceptable.
    ///
    /// Resolving a name blocks the event loop, as in Redis.
    ///
    /// C: sentinel.c:557-581
    pub(super) fn createSentinelAddr(&self, hostname: &str, port: u16) -> Option<Addr> {
        let in_name = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
        let is_name = (1..=MAX_HOSTNAME).contains(&hostname.len()) && hostname.bytes().all(in_name);
        let ip = match hostname.parse::<IpAddr>() {
            Ok(ip) => Some(ip),
            Err(_) if is_name && self.options.resolve_hostnames => {
                anet::anetResolve(hostname).unwrap_or_default().first().copied()
            }
            Err(_) => return None,
        };
        Some(Addr { hostname: hostname.to_string(), ip: ip.map(|ip| ip.to_string()), port })
    }

    /// Whether the `host` and `port` that an instance has reported match `addr`.
    pub(super) fn is_at(&self, addr: &Addr, host: &str, port: u16) -> bool {
        let reported = self.createSentinelAddr(host, port);
        reported.is_some_and(|reported| reported.sentinelAddrOrHostnameEqual(addr))
    }

    /// The host to give to clients, other sentinels and the config file: the IP, or the host name
    /// if `announce-hostnames` is on or the name is unresolved.
    ///
    /// C: sentinel.c:627-629
    pub(super) fn announceSentinelAddr<'a>(&self, addr: &'a Addr) -> &'a str {
        addr.ip.as_ref().filter(|_| !self.options.announce_hostnames).unwrap_or(&addr.hostname)
    }

    /// The host and the port, as two arguments.
    pub(super) fn host_and_port(&self, addr: &Addr) -> [String; 2] {
        [self.announceSentinelAddr(addr).to_string(), addr.port.to_string()]
    }
}
