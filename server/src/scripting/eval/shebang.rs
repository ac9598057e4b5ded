//! A script's optional first line, such as `#!lua flags=no-writes`.

use networking::sdssplitargs;

use crate::commands::{CommandFlags, ErrorReply};

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(crate) struct ScriptFlags: u8 {
        /// The script has a `#!` line, and so declares in advance whether it writes.
        const DECLARED = 1 << 0;
        const NO_WRITES = 1 << 1;
        const ALLOW_OOM = 1 << 2;
        const ALLOW_STALE = 1 << 3;
    }
}

impl ScriptFlags {
    pub(crate) fn needs_memory(self) -> bool {
        self.contains(Self::DECLARED) && !self.intersects(Self::NO_WRITES | Self::ALLOW_OOM)
    }

    /// The flags that `EVAL` has when it runs such a script.
    ///
    /// C: script.c:111-128
    pub(crate) fn scriptFlagsToCmdFlags(self, mut flags: CommandFlags) -> CommandFlags {
        if self.contains(Self::DECLARED) {
            flags.remove(CommandFlags::MAY_REPLICATE);
            flags.set(CommandFlags::WRITE, !self.contains(Self::NO_WRITES));
            flags.set(CommandFlags::DENYOOM, self.needs_memory());
            flags.set(CommandFlags::STALE, self.contains(Self::ALLOW_STALE));
        }
        flags
    }
}

/// Parses a script's optional `#!lua` line, and returns its flags and the Lua code after it.
///
/// The code keeps that line's newline, so that line numbers in errors match the original script.
///
/// C: eval.c:316-379
pub(super) fn evalExtractShebangFlags(body: &[u8]) -> Result<(ScriptFlags, &[u8]), ErrorReply> {
    if !body.starts_with(b"#!") {
        return Ok((ScriptFlags::empty(), body));
    }
    let end = body.iter().position(|&byte| byte == b'\n').ok_or("Invalid script shebang")?;
    let words = sdssplitargs(&body[..end]).unwrap_or_default();
    let (engine, options) = words.split_first().ok_or("Invalid engine in script shebang")?;
    if engine != b"#!lua" {
        return Err(ErrorReply::join(&[b"Unexpected engine in script shebang: ", engine]));
    }

    let mut flags = ScriptFlags::DECLARED;
    for option in options {
        let Some(names) = option.strip_prefix(b"flags=") else {
            return Err(ErrorReply::join(&[b"Unknown lua shebang option: ", option]));
        };
        for name in names.split(|&byte| byte == b',').filter(|_| !names.is_empty()) {
            match name {
                b"no-writes" => flags |= ScriptFlags::NO_WRITES,
                b"allow-oom" => flags |= ScriptFlags::ALLOW_OOM,
                b"allow-stale" => flags |= ScriptFlags::ALLOW_STALE,
                // These matter only in a cluster.
                b"no-cluster" | b"allow-cross-slot-keys" => {}
                _ => return Err(ErrorReply::join(&[b"Unexpected flag in script shebang: ", name])),
            }
        }
    }
    Ok((flags, &body[end..]))
}
