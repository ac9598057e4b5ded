//! Turns strace's log into lines that hold no descriptor number and no address.

use std::collections::HashMap;

/// The calls on the listener and the clients' sockets. The clients are accepted in the order of
/// `names`.
///
/// Where a client `stalls`, the kernel decides how many writes a long reply takes and how large each
/// is, so a run of `writev` to one client becomes one line.
pub(super) fn on_client_sockets(log: &str, names: &[String], stalls: bool) -> Vec<String> {
    let (mut names, mut clients) = (names.iter(), HashMap::new());
    let mut calls: Vec<String> = Vec::new();
    for (name, arguments, result) in log.lines().filter_map(split) {
        if name == "accept4" {
            let client = if result.starts_with('-') { None } else { names.next() };
            clients.extend(client.map(|client| (result, client)));
            calls.push(format!("accept4(listener) = {}", client.map_or(result, |it| it)));
            continue;
        }
        let fd =
            arguments.get(if name == "epoll_ctl" { 2 } else { 0 }).copied().unwrap_or_default();
        let Some(client) = clients.get(fd).copied() else { continue };
        let call = match (name, &arguments[..]) {
            ("writev", _) if stalls => format!("writev({client}) …"),
            ("writev", [.., count]) => format!("writev({client}, iovcnt={count}) = {result}"),
            ("setsockopt", [_, _, option, value, _]) => {
                format!("setsockopt({client}, {option}, {value}) = {result}")
            }
            ("epoll_ctl", [_, operation, _, events, ..]) => {
                let operation = operation.trim_start_matches("EPOLL_CTL_");
                let events =
                    events.strip_prefix("{events=").map(|it| format!(", {it}")).unwrap_or_default();
                format!("epoll_ctl({operation}, {client}{events}) = {result}")
            }
            _ => format!("{name}({client}) = {result}"),
        };
        if name == "close" {
            clients.remove(fd);
        }
        if !(call.ends_with('…') && calls.last() == Some(&call)) {
            calls.push(call);
        }
    }
    calls
}

/// `read(8, ""..., 16384) = -1 EAGAIN (Resource temporarily unavailable)`, as the name, the
/// arguments and `-1 EAGAIN`.
fn split(line: &str) -> Option<(&str, Vec<&str>, &str)> {
    let (call, result) = line.rsplit_once(" = ")?;
    let (name, arguments) = call.trim_end().strip_suffix(')')?.split_once('(')?;
    Some((name, arguments.split(", ").collect(), result.split(" (").next()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_clients_calls_are_kept_and_only_while_it_has_the_number() {
        let log = "read(8, \"\"..., 4096) = 9\n\
            accept4(6, {sa_family=AF_INET}, [128 => 16], SOCK_NONBLOCK) = 8\n\
            epoll_ctl(5, EPOLL_CTL_ADD, 8, {events=EPOLLIN, data={u32=8, u64=8}}) = 0\n\
            epoll_wait(5, [], 10128, 1000)   = 0\n\
            writev(8, [...], 2)     = 5\n\
            writev(8, [...], 1)     = -1 EAGAIN (Resource temporarily unavailable)\n\
            close(8)                = 0\n\
            write(8, \"\"..., 70)    = 70\n\
            epoll_wait(5, ";
        let calls = |stalls| on_client_sockets(log, &["a".to_string()], stalls);
        let expected = [
            "accept4(listener) = a",
            "epoll_ctl(ADD, a, EPOLLIN) = 0",
            "writev(a, iovcnt=2) = 5",
            "writev(a, iovcnt=1) = -1 EAGAIN",
            "close(a) = 0",
        ];
        assert_eq!(calls(false), expected);
        assert_eq!(calls(true)[2..], ["writev(a) …", "close(a) = 0"]);
    }
}
