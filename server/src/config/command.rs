//! `CONFIG`: reading and changing the directives of a running server.

use std::mem;

use networking::{ClientId, addReply, addReplyBulk, addReplyMapLen, serverLog};

use super::directives::{DIRECTIVES, Directive, Flags, lookupConfig};
use super::{Config, unbuilt};
use crate::commands::{Argv, CommandResult, ErrorReply, OK, SYNTAX_ERROR};
use crate::persistence::LOADING_ERROR;
use crate::state::Server;
use crate::util::{Case, c_str, stringmatchlen};

/// `CONFIG GET pattern ...`: replies with the name and value of each directive that matches.
///
/// C: config.c:954-1000
pub(crate) fn configGetCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let mut found: Vec<(&[u8], &Directive)> = Vec::new();
    for wanted in &argv[2..] {
        let is_pattern = c_str(wanted).iter().any(|byte| b"[*?".contains(byte));
        for directive in DIRECTIVES {
            let name = directive.name.as_bytes();
            let matches = match is_pattern {
                true if directive.flags.contains(Flags::HIDDEN) => false,
                true => stringmatchlen(c_str(wanted), name, Case::Insensitive),
                false => wanted.eq_ignore_ascii_case(name),
            };
            if matches && !found.iter().any(|(_, earlier)| earlier.name == directive.name) {
                // An exact name comes back as the client spelt it.
                found.push((if is_pattern { name } else { wanted }, directive));
            }
        }
    }
    addReplyMapLen(&mut server.net, client, found.len());
    for (name, directive) in found {
        addReplyBulk(&mut server.net, client, name);
        addReplyBulk(&mut server.net, client, (directive.get)(&server.config));
    }
    Ok(())
}

/// `CONFIG SET name value ...`: changes all of the given directives, or none if one fails.
///
/// It checks the names, then sets the values on a copy of the configuration, and only then applies
/// them to the running server.
///
/// C: config.c:788-948
pub(crate) fn configSetCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (pairs, []) = argv[2..].as_chunks() else { return Err(SYNTAX_ERROR) };
    let mut directives: Vec<&Directive> = Vec::new();
    for [name, _] in pairs {
        let directive = settable(server, client, name)?;
        if directives.iter().any(|earlier| earlier.name == directive.name) {
            return Err(failed(name, "duplicate parameter"));
        }
        directives.push(directive);
    }

    let mut new = server.config.clone();
    for (directive, [_, value]) in directives.iter().zip(pairs) {
        set(&mut new, directive, value)
            .map_err(|cause| failed(directive.name.as_bytes(), &cause))?;
    }

    directives.retain(|directive| (directive.get)(&new) != (directive.get)(&server.config));
    let old = mem::replace(&mut server.config, new);
    if let Err((name, cause)) = apply(server, &directives) {
        serverLog!(
            server.log,
            Warning,
            "Failed applying new configuration. Possibly related to new {name} setting. Restoring \
             previous settings."
        );
        server.config = old;
        for directive in directives {
            if let Err((name, cause)) = apply(server, &[directive]) {
                serverLog!(server.log, Warning, "Failed restoring {name}: {cause}");
            }
        }
        return Err(failed(name.as_bytes(), &cause));
    }
    server.net.settings = server.config.net_settings();
    server.keyspace.configure(&server.config);
    addReply(&mut server.net, client, OK);
    Ok(())
}

fn settable(
    server: &Server,
    client: ClientId,
    name: &[u8],
) -> Result<&'static Directive, ErrorReply> {
    let Some(directive) = lookupConfig(name) else {
        if unbuilt::lookup(name).is_some() {
            return Err(failed(name, NOT_BUILT));
        }
        let start = b"Unknown option or number of arguments for CONFIG SET - '";
        return Err(ErrorReply::join(&[start, c_str(name), b"'"]));
    };
    if directive.flags.contains(Flags::IMMUTABLE) {
        return Err(failed(name, "can't set immutable config"));
    }
    let permission = server.config.enable_protected_configs;
    if directive.flags.contains(Flags::PROTECTED)
        && !permission.allowProtectedAction(&server.net, client)
    {
        return Err(failed(name, "can't set protected config"));
    }
    if directive.flags.contains(Flags::DENY_LOADING) && server.loading.is_some() {
        return Err(LOADING_ERROR.into());
    }
    if directive.flags.contains(Flags::OUTSIDE) {
        server.os.permit_outside_access().map_err(|reason| failed(name, reason))?;
    }
    Ok(directive)
}

const NOT_BUILT: &str = "this directive is not built in aewalk";

fn set(config: &mut Config, directive: &Directive, value: &[u8]) -> Result<(), String> {
    let words = match directive.flags.contains(Flags::MULTI_ARG) {
        true => value.split(|&byte| byte == b' ').map(<[u8]>::to_vec).collect(),
        false => vec![value.to_vec()],
    };
    (directive.set)(config, &words)
}

/// Runs each changed directive's `apply` function. On failure, returns its name and the cause.
fn apply(server: &mut Server, changed: &[&Directive]) -> Result<(), (&'static str, String)> {
    for directive in changed {
        if let Some(apply) = directive.apply {
            apply(server).map_err(|cause| (directive.name, cause))?;
        }
    }
    Ok(())
}

fn failed(name: &[u8], cause: &str) -> ErrorReply {
    let start = b"CONFIG SET failed (possibly related to argument '";
    ErrorReply::join(&[start, name, b"') - ", cause.as_bytes()])
}

/// `CONFIG RESETSTAT`: resets the statistics that `INFO` reports.
///
/// C: config.c:3295-3300
pub(crate) fn configResetStatCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    server.stats = Default::default();
    server.net.stats = Default::default();
    server.keyspace.stats = Default::default();
    server.keyspace.lazyfree.lazyfreeResetStats();
    server.expire_cycle.stats = Default::default();
    server.eviction.stats = Default::default();
    addReply(&mut server.net, client, OK);
    Ok(())
}
