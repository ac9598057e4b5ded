//! `COMMAND`, and the `HELP` subcommands: describing the command table to clients.

use networking::{ClientId, Networking, addReplyArrayLen, addReplyBulk, addReplyLongLong};
use networking::{addReplyDeferredLen, setDeferredArrayLen, setDeferredMapLen};
use networking::{addReplyMapLen, addReplyNull, addReplySetLen, addReplyStatus, string2ll};

use super::{Argv, Command, CommandFlags, CommandId, CommandResult, Group, SYNTAX_ERROR};
use crate::state::Server;
use crate::util::{Case, is, keyword, stringmatchlen};

type Net = Networking<Server>;

fn top_level(server: &Server) -> impl Iterator<Item = &'static Command> {
    server.commands.rows().filter(|command| !command.is_subcommand())
}

/// The commands that the arguments name, or all of them if there are no arguments.
fn named(server: &Server, names: &Argv) -> Vec<Option<&'static Command>> {
    if names.is_empty() {
        return top_level(server).map(Some).collect();
    }
    names.iter().map(|name| server.commands.by_full_name(name).map(CommandId::command)).collect()
}

/// `COMMAND COUNT`: replies with the number of commands, not counting subcommands.
///
/// C: server.c:4891-4893
pub(crate) fn commandCountCommand(
    server: &mut Server,
    client: ClientId,
    _argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let count = top_level(server).count();
    addReplyLongLong(&mut server.net, client, count as i64);
    Ok(())
}

/// `COMMAND INFO [name ...]`: describes the named commands, or all of them.
///
/// It also implements `COMMAND` without a subcommand.
///
/// C: server.c:5018-5036
pub(crate) fn commandInfoCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let commands = named(server, argv.get(2..).unwrap_or_default());
    addReplyArrayLen(&mut server.net, client, commands.len());
    for command in commands {
        match command {
            Some(command) => addReplyCommandInfo(&mut server.net, client, command),
            None => addReplyNull(&mut server.net, client),
        }
    }
    Ok(())
}

/// Adds a command's name, arity, flags, key positions, categories and subcommands to the reply.
///
/// The tips and the key specifications, which serve cluster clients, are left empty.
///
/// C: server.c:4737-4762
fn addReplyCommandInfo(net: &mut Net, client: ClientId, command: &Command) {
    let reported = |&(_, flag): &(_, CommandFlags)| flag.bits() <= CommandFlags::ALLOW_BUSY.bits();
    let flags = command.flags.iter_names().filter(reported).map(|(name, _)| name.to_lowercase());

    addReplyArrayLen(net, client, 10);
    addReplyBulk(net, client, command.name);
    addReplyLongLong(net, client, command.arity);
    add_status_set(net, client, flags.collect());
    for number in [command.keys.first, command.keys.last, command.keys.step] {
        addReplyLongLong(net, client, number);
    }
    add_status_set(net, client, categories(command).map(|name| format!("@{name}")).collect());
    addReplySetLen(net, client, 0);
    addReplySetLen(net, client, 0);

    match command.subcommands().count() {
        0 => addReplySetLen(net, client, 0),
        count => addReplyArrayLen(net, client, count),
    }
    for subcommand in command.subcommands() {
        addReplyCommandInfo(net, client, subcommand);
    }
}

fn add_status_set(net: &mut Net, client: ClientId, members: Vec<String>) {
    addReplySetLen(net, client, members.len());
    for member in members {
        addReplyStatus(net, client, &member);
    }
}

fn categories(command: &Command) -> impl Iterator<Item = &'static str> {
    let has = |flag| command.flags.contains(flag);
    let of = |group| command.group == group && !has(CommandFlags::CONTAINER);
    let all = [
        (
            "keyspace",
            (of(Group::Generic) && command.name != "wait") || has(CommandFlags::ACL_KEYSPACE),
        ),
        ("read", has(CommandFlags::READONLY)),
        ("write", has(CommandFlags::WRITE)),
        ("set", of(Group::Set)),
        ("sortedset", of(Group::SortedSet)),
        ("list", of(Group::List)),
        ("hash", of(Group::Hash)),
        ("string", of(Group::String)),
        ("pubsub", has(CommandFlags::PUBSUB)),
        ("admin", has(CommandFlags::ADMIN) || has(CommandFlags::ACL_ADMIN)),
        ("fast", has(CommandFlags::FAST)),
        ("slow", !has(CommandFlags::FAST)),
        ("blocking", has(CommandFlags::BLOCKING)),
        ("dangerous", has(CommandFlags::ADMIN) || has(CommandFlags::ACL_DANGEROUS)),
        ("connection", of(Group::Connection) || has(CommandFlags::ACL_CONNECTION)),
        ("transaction", of(Group::Transactions)),
        ("scripting", of(Group::Scripting)),
    ];
    all.into_iter().filter_map(|(name, applies)| applies.then_some(name))
}

/// `COMMAND DOCS [name ...]`: replies with the documentation of the named commands, or of all.
///
/// redis-cli builds its help and its hints from this.
///
/// C: server.c:5039-5067
pub(crate) fn commandDocsCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let commands: Vec<_> = named(server, &argv[2..]).into_iter().flatten().collect();
    add_docs_by_name(&mut server.net, client, &commands);
    Ok(())
}

fn add_docs_by_name(net: &mut Net, client: ClientId, commands: &[&Command]) {
    addReplyMapLen(net, client, commands.len());
    for command in commands {
        addReplyBulk(net, client, command.name);
        addReplyCommandDocs(net, client, command);
    }
}

/// Adds a command's summary, first version, group, syntax and subcommands to the reply.
///
/// C: server.c:4765-4825
fn addReplyCommandDocs(net: &mut Net, client: ClientId, command: &Command) {
    let length = addReplyDeferredLen(net, client);
    for text in ["summary", command.summary, "since", command.since, "group", command.group.name()]
    {
        addReplyBulk(net, client, text);
    }
    let mut pairs = 3;

    // Redis describes the arguments as a tree. One string with the whole syntax gives the same hint
    // in redis-cli.
    if !command.syntax.is_empty() {
        addReplyBulk(net, client, "arguments");
        addReplyArrayLen(net, client, 1);
        addReplyMapLen(net, client, 2);
        for text in ["name", command.syntax, "type", "string"] {
            addReplyBulk(net, client, text);
        }
        pairs += 1;
    }
    if command.flags.contains(CommandFlags::CONTAINER) {
        addReplyBulk(net, client, "subcommands");
        add_docs_by_name(net, client, &command.subcommands().collect::<Vec<_>>());
        pairs += 1;
    }
    setDeferredMapLen(net, length, pairs);
}

/// `COMMAND LIST [FILTERBY kind value]`: replies with the names of the commands that match.
///
/// C: server.c:4976-5015
pub(crate) fn commandListCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let (kind, value) = match &argv[2..] {
        [] => ("pattern".to_string(), &b"*"[..]),
        [option, kind, value] if is(option, "filterby") => (keyword(kind), &value[..]),
        _ => return Err(SYNTAX_ERROR),
    };
    let wanted: fn(&Command, &[u8]) -> bool = match kind.as_str() {
        "pattern" => {
            |command, glob| stringmatchlen(glob, command.name.as_bytes(), Case::Insensitive)
        }
        "aclcat" => |command, name| categories(command).any(|category| is(name, category)),
        "module" => |_, _| false,
        _ => return Err(SYNTAX_ERROR),
    };
    let commands: Vec<_> =
        server.commands.rows().filter(|command| wanted(command, value)).collect();
    addReplyArrayLen(&mut server.net, client, commands.len());
    for command in commands {
        addReplyBulk(&mut server.net, client, command.name);
    }
    Ok(())
}

/// `COMMAND GETKEYS command [arg ...]`: replies with those arguments of a request that are keys.
///
/// C: server.c:4828-4865
pub(crate) fn commandGetKeysCommand(
    server: &mut Server,
    client: ClientId,
    argv: &Argv,
) -> CommandResult {
    let _call = trace::call!(client);
    let request = &argv[2..];
    let command =
        server.commands.lookupCommand(request).ok_or("Invalid command specified")?.command();
    let movable = command.flags.contains(CommandFlags::MOVABLEKEYS);
    if command.keys.first == 0 && !movable {
        return Err("The command has no key arguments".into());
    }
    if !command.commandCheckArity(request.len()) {
        return Err("Invalid number of arguments specified for command".into());
    }
    let keys = if movable {
        let count = string2ll(&request[2]).and_then(|count| usize::try_from(count).ok());
        count.and_then(|count| request[3..].get(..count)).unwrap_or_default().iter().step_by(1)
    } else {
        let last = command.keys.last.rem_euclid(request.len() as i64) as usize;
        request[command.keys.first as usize..=last].iter().step_by(command.keys.step as usize)
    };
    addReplyArrayLen(&mut server.net, client, keys.len());
    for key in keys {
        addReplyBulk(&mut server.net, client, key);
    }
    Ok(())
}

pub(crate) fn container_help(server: &mut Server, client: ClientId, argv: &Argv) -> CommandResult {
    let _call = trace::call!(client);
    let container = keyword(&argv[0]);
    let mut entries = Vec::new();
    for command in server.commands.rows() {
        if let Some((of, name)) = command.name.split_once('|')
            && of == container
            && name != "help"
        {
            let syntax = format!("{} {}", name.to_uppercase(), command.syntax);
            entries.push((syntax.trim_end().to_string(), command.summary));
        }
    }
    addReplyHelp(server, client, &container, &entries);
    Ok(())
}

/// Replies with a command's `HELP` text, given the syntax and the summary of each subcommand.
///
/// C: networking.c:1098-1116
pub(crate) fn addReplyHelp(
    server: &mut Server,
    client: ClientId,
    container: &str,
    entries: &[(String, &str)],
) {
    let net = &mut server.net;
    let length = addReplyDeferredLen(net, client);
    let name = container.to_uppercase();
    let title = format!("{name} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:");
    addReplyStatus(net, client, &title);
    for (syntax, summary) in entries.iter().chain([&("HELP".to_string(), "Prints this help.")]) {
        addReplyStatus(net, client, syntax);
        addReplyStatus(net, client, format!("    {summary}"));
    }
    setDeferredArrayLen(net, length, 1 + 2 * (entries.len() + 1));
}
