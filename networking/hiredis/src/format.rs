//! Encoding commands in the Redis protocol.

/// Encodes a command and its arguments as the protocol's array of bulk strings.
///
/// C: hiredis/hiredis.c:631-667
pub fn redisFormatCommandArgv(argv: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut command = Vec::new();
    push_header(&mut command, b'*', argv.len());
    for argument in argv {
        let argument = argument.as_ref();
        push_header(&mut command, b'$', argument.len());
        command.extend_from_slice(argument);
        command.extend_from_slice(b"\r\n");
    }
    command
}

fn push_header(command: &mut Vec<u8>, type_byte: u8, length: usize) {
    command.push(type_byte);
    command.extend_from_slice(itoa::Buffer::new().format(length).as_bytes());
    command.extend_from_slice(b"\r\n");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_may_be_empty_or_hold_any_byte() {
        let command = redisFormatCommandArgv(&[&b"SET"[..], b"", b"\r\n\0\xff"]);
        assert_eq!(command, b"*3\r\n$3\r\nSET\r\n$0\r\n\r\n$4\r\n\r\n\0\xff\r\n");
    }
}
