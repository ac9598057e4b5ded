//! From a parsed request to a reply: find the command, see that it may run, run it.

use networking::{ClientId, addReplyError, authRequired, freeClientAsync, serverLog};

use crate::commands::{Argv, CommandFlags, CommandId, ErrorReply, arity_error};
use crate::state::Server;
use crate::util::{c_str, is};

/// How much of an unknown command its error quotes.
const QUOTED_BYTES: usize = 128;

/// Runs the request, or tells the client why not.
///
/// C: server.c:3679-4027
pub(crate) fn processCommand(server: &mut Server, client: ClientId, argv: &Argv) {
    let _call = trace::call!(client);
    let found = server.commands.lookupCommand(argv);
    server.net.clients[client].session.last_command = found.map(CommandId::command);

    let Some(id) = found else {
        if is(&argv[0], "post") || is(&argv[0], "host:") {
            return securityWarningCommand(server, client);
        }
        let error = commandCheckExistence(server, argv);
        return addReplyError(&mut server.net, client, error);
    };
    match check_may_run(server, client, id, argv.len()) {
        Ok(()) => call(server, client, id, argv),
        Err(error) => rejectCommand(server, client, id, error),
    }
}

fn check_may_run(
    server: &Server,
    client: ClientId,
    id: CommandId,
    argc: usize,
) -> Result<(), ErrorReply> {
    let command = id.command();
    if !command.commandCheckArity(argc) {
        return Err(arity_error(command.name));
    }
    if command.flags.contains(CommandFlags::PROTECTED)
        && !server.config.enable_debug_command.allowProtectedAction(&server.net, client)
    {
        return Err("DEBUG command not allowed. If the enable-debug-command option is set to \
                    \"local\", you can run it from a local connection, otherwise you need to set \
                    this option in the configuration file, and then restart the server."
            .into());
    }
    if authRequired(&server.net, client) && !command.flags.contains(CommandFlags::NO_AUTH) {
        return Err("-NOAUTH Authentication required.".into());
    }
    Ok(())
}

/// Runs a command to its end, and times it. Nothing else happens in the server meanwhile, which
/// is all that makes a command atomic.
///
/// C: server.c:3347-3550
fn call(server: &mut Server, client: ClientId, id: CommandId, argv: &Argv) {
    let _call = trace::call!(client);
    let start = server.updateCachedTime();
    let result = (id.command().proc)(server, client, argv);
    let duration = server.net.el.clock().ustime().saturating_sub(start);

    server.stats.count_call(id, duration, result.is_ok());
    if let Err(error) = result {
        addReplyError(&mut server.net, client, error);
    }
}

/// C: server.c:3557-3566
fn rejectCommand(server: &mut Server, client: ClientId, id: CommandId, error: ErrorReply) {
    server.stats.count_rejection(id);
    addReplyError(&mut server.net, client, error);
}

/// The error for a command or subcommand that does not exist.
///
/// C: server.c:3608-3636
fn commandCheckExistence(server: &Server, argv: &Argv) -> ErrorReply {
    fn quote(argument: &[u8], most: usize) -> Vec<u8> {
        let text = c_str(&argument[..argument.len().min(most)]);
        [b"'", text, b"'"].concat()
    }
    if let Some(container) = server.commands.lookupCommand(&argv[..1]) {
        let advice = format!(". Try {} HELP.", container.command().name.to_uppercase());
        let subcommand = quote(&argv[1], QUOTED_BYTES);
        return ErrorReply::join(&[b"unknown subcommand ", &subcommand, advice.as_bytes()]);
    }
    let mut arguments = Vec::new();
    for argument in &argv[1..] {
        if arguments.len() >= QUOTED_BYTES {
            break;
        }
        arguments.extend(quote(argument, QUOTED_BYTES - arguments.len()));
        arguments.push(b' ');
    }
    let name = quote(&argv[0], QUOTED_BYTES);
    ErrorReply::join(&[b"unknown command ", &name, b", with args beginning with: ", &arguments])
}

/// A web page can make a browser send HTTP to this port, and the lines of its body would run as
/// inline commands. So the first word that looks like HTTP ends the connection.
///
/// C: networking.c:3548-3557
fn securityWarningCommand(server: &mut Server, client: ClientId) {
    let _call = trace::call!(client);
    if server.net.unixtime.abs_diff(server.security_warning_time) > 60 {
        server.security_warning_time = server.net.unixtime;
        serverLog!(
            server.log,
            Warning,
            "Possible SECURITY ATTACK detected. A client sent POST or Host:, as a browser does when \
             a web page aims it at this port. Connection aborted."
        );
    }
    freeClientAsync(&mut server.net, client);
}
