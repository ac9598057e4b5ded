//! Where an instance is. A host name counts only if `resolve-hostnames` is on.

use std::net::IpAddr;

use super::state::Sentinel;

/// The longest name that DNS has.
const MAX_HOSTNAME: usize = 255;

#[derive(Clone)]
pub(super) struct Addr {
    pub(super) hostname: String,
    /// `None` for a name that has not been resolved yet.
    pub(super) ip: Option<String>,
    pub(super) port: u16,
}

impl Addr {
    /// C: sentinel.c:604-608
    pub(super) fn sentinelAddrOrHostnameEqual(&self, other: &Addr) -> bool {
        let same_ip = self.ip.is_some() && self.ip == other.ip;
        self.port == other.port && (same_ip || self.hostname.eq_ignore_ascii_case(&other.hostname))
    }
}

impl Sentinel {
    /// `None` if `hostname` cannot be a host. Looking up a name blocks the loop, as in Redis.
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

    /// Whether a host and port that an instance has reported are `addr`.
    pub(super) fn is_at(&self, addr: &Addr, host: &str, port: u16) -> bool {
        let reported = self.createSentinelAddr(host, port);
        reported.is_some_and(|reported| reported.sentinelAddrOrHostnameEqual(addr))
    }

    /// The host, as clients, other sentinels and the configuration file get it.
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
