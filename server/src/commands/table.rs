//! The command table.

use super::introspect::{commandCountCommand, commandDocsCommand, commandGetKeysCommand};
use super::introspect::{commandInfoCommand, commandListCommand, container_help};
use super::{Command, CommandFlags, Group, KeyRange};
use crate::db::{commands as db, scan};
use crate::expire::commands as expire;
use crate::t_string::{self, counter, range};
use crate::{client, config, connection, debug, info, shutdown};

const NO_KEYS: KeyRange = KeyRange { first: 0, last: 0, step: 0 };
const ONE_KEY: KeyRange = KeyRange { first: 1, last: 1, step: 1 };
const TWO_KEYS: KeyRange = KeyRange { first: 1, last: 2, step: 1 };
const ALL_KEYS: KeyRange = KeyRange { first: 1, last: -1, step: 1 };
const KEY_VALUE_PAIRS: KeyRange = KeyRange { first: 1, last: -1, step: 2 };

/// Each row gives the fields of a [`Command`] in their order.
macro_rules! commands {
    ($(
        $name:literal => $proc:path, $arity:literal, [$($flag:ident)*], $keys:ident,
        $group:ident, $since:literal, $syntax:literal, $summary:literal;
    )*) => {
        &[$(Command {
            name: $name,
            proc: $proc,
            arity: $arity,
            flags: CommandFlags::empty()$(.union(CommandFlags::$flag))*,
            keys: $keys,
            group: Group::$group,
            since: $since,
            syntax: $syntax,
            summary: $summary,
        }),*]
    };
}

pub(crate) static COMMANDS: &[Command] = commands! {
    "ping" => connection::pingCommand, -1, [FAST], NO_KEYS,
        Connection, "1.0.0", "[message]", "Answers PONG, or the message.";
    "echo" => connection::echoCommand, 2, [LOADING STALE FAST], NO_KEYS,
        Connection, "1.0.0", "message", "Answers with the message.";
    "quit" => connection::quitCommand, -1, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
        NO_KEYS,
        Connection, "1.0.0", "", "Closes the connection once every reply is sent.";
    "reset" => connection::resetCommand, 1, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
        NO_KEYS,
        Connection, "6.2.0", "", "Returns the connection to the state of a new one.";
    "select" => db::selectCommand, 2, [LOADING STALE FAST], NO_KEYS,
        Connection, "1.0.0", "index", "Switches to another database.";
    "auth" => connection::authCommand, -2, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
        NO_KEYS,
        Connection, "1.0.0", "[username] password", "Logs in. The only user is default.";
    "hello" => connection::helloCommand, -1, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
        NO_KEYS,
        Connection, "6.0.0", "[2|3 [AUTH username password] [SETNAME name]]",
        "Chooses the protocol, and describes the server.";
    "client" => container_help, -2, [CONTAINER], NO_KEYS,
        Connection, "2.4.0", "", "Looks at connections, and ends them.";
    "client|id" => client::client_id, 2, [NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "5.0.0", "", "Gives this connection's number.";
    "client|info" => client::client_info, 2, [NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "6.2.0", "", "Describes this connection and its buffers.";
    "client|list" => client::client_list, -2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "2.4.0", "[TYPE class | ID id [id ...]]",
        "Describes the connections, a line each.";
    "client|kill" => client::client_kill, -3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "2.4.0", "ip:port | ID|TYPE|USER|ADDR|LADDR|SKIPME value ...",
        "Closes the connections that pass every filter.";
    "client|setname" => client::client_setname, 3, [NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "2.6.9", "name", "Names this connection.";
    "client|getname" => client::client_getname, 2, [NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "2.6.9", "", "Gives this connection's name.";
    "client|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Connection, "5.0.0", "", "Lists the subcommands.";

    "time" => connection::timeCommand, 1, [LOADING STALE FAST], NO_KEYS,
        Server, "2.6.0", "", "Gives the date in seconds and microseconds.";
    "info" => info::infoCommand, -1, [LOADING STALE ACL_DANGEROUS], NO_KEYS,
        Server, "1.0.0", "[section ...]", "Reports the server's state and counters.";
    "shutdown" => shutdown::shutdownCommand, -1, [ADMIN NOSCRIPT LOADING STALE NO_MULTI ALLOW_BUSY],
        NO_KEYS,
        Server, "1.0.0", "[NOSAVE|SAVE] [NOW] [FORCE] [ABORT]", "Ends the server.";
    "debug" => debug::debugCommand, -2, [ADMIN NOSCRIPT LOADING STALE PROTECTED], NO_KEYS,
        Server, "1.0.0", "SLEEP seconds | SEGFAULT | PANIC",
        "Stalls or crashes the server, if enable-debug-command allows.";
    "dbsize" => db::dbsizeCommand, 1, [READONLY FAST ACL_KEYSPACE], NO_KEYS,
        Server, "1.0.0", "", "Counts the keys of this database.";
    "flushdb" => db::flushdbCommand, -1, [WRITE ACL_KEYSPACE ACL_DANGEROUS], NO_KEYS,
        Server, "1.0.0", "[ASYNC|SYNC]", "Deletes the keys of this database.";
    "flushall" => db::flushallCommand, -1, [WRITE ACL_KEYSPACE ACL_DANGEROUS], NO_KEYS,
        Server, "1.0.0", "[ASYNC|SYNC]", "Deletes the keys of every database.";
    "config" => container_help, -2, [CONTAINER], NO_KEYS,
        Server, "2.0.0", "", "Reads and changes directives.";
    "config|get" => config::configGetCommand, -3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.0.0", "pattern [pattern ...]", "Gives the directives whose names match.";
    "config|set" => config::configSetCommand, -4, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.0.0", "directive value [directive value ...]",
        "Changes all of these directives, or none.";
    "config|resetstat" => config::configResetStatCommand, 2, [ADMIN NOSCRIPT LOADING STALE],
        NO_KEYS,
        Server, "2.0.0", "", "Sets the counters of INFO to zero.";
    "config|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Server, "5.0.0", "", "Lists the subcommands.";
    "command" => commandInfoCommand, -1, [LOADING STALE ACL_CONNECTION CONTAINER], NO_KEYS,
        Server, "2.8.13", "", "Describes the commands.";
    "command|count" => commandCountCommand, 2, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "2.8.13", "", "Counts the commands.";
    "command|info" => commandInfoCommand, -2, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "2.8.13", "[name ...]", "Gives each command's arity, flags and keys.";
    "command|docs" => commandDocsCommand, -2, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "7.0.0", "[name ...]", "Gives each command's syntax and summary.";
    "command|list" => commandListCommand, -2, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "7.0.0", "[FILTERBY MODULE|ACLCAT|PATTERN value]", "Gives the commands' names.";
    "command|getkeys" => commandGetKeysCommand, -4, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "2.8.13", "command argument [argument ...]", "Picks the keys out of a request.";
    "command|help" => container_help, 2, [LOADING STALE ACL_CONNECTION], NO_KEYS,
        Server, "5.0.0", "", "Lists the subcommands.";

    "get" => t_string::getCommand, 2, [READONLY FAST], ONE_KEY,
        String, "1.0.0", "key", "Reads a value.";
    "set" => t_string::setCommand, -3, [WRITE DENYOOM], ONE_KEY,
        String, "1.0.0", "key value [NX|XX] [GET] [EX|PX|EXAT|PXAT time | KEEPTTL]",
        "Writes a value.";
    "setnx" => t_string::msetnxCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key value", "Writes a value if the key is absent.";
    "setex" => t_string::setexCommand, 4, [WRITE DENYOOM], ONE_KEY,
        String, "2.0.0", "key seconds value", "Writes a value that expires.";
    "psetex" => t_string::psetexCommand, 4, [WRITE DENYOOM], ONE_KEY,
        String, "2.6.0", "key milliseconds value", "Writes a value that expires.";
    "getset" => t_string::getsetCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key value", "Writes a value, and gives the old one.";
    "getdel" => t_string::getdelCommand, 2, [WRITE FAST], ONE_KEY,
        String, "6.2.0", "key", "Reads a value, and deletes the key.";
    "getex" => t_string::getexCommand, -2, [WRITE FAST], ONE_KEY,
        String, "6.2.0", "key [EX|PX|EXAT|PXAT time | PERSIST]",
        "Reads a value, and changes its deadline.";
    "mget" => t_string::mgetCommand, -2, [READONLY FAST], ALL_KEYS,
        String, "1.0.0", "key [key ...]", "Reads several values.";
    "mset" => t_string::msetCommand, -3, [WRITE DENYOOM], KEY_VALUE_PAIRS,
        String, "1.0.1", "key value [key value ...]", "Writes several values.";
    "msetnx" => t_string::msetnxCommand, -3, [WRITE DENYOOM], KEY_VALUE_PAIRS,
        String, "1.0.1", "key value [key value ...]",
        "Writes several values if all the keys are absent.";
    "append" => range::appendCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "2.0.0", "key value", "Adds to the end of a value.";
    "strlen" => range::strlenCommand, 2, [READONLY FAST], ONE_KEY,
        String, "2.2.0", "key", "Gives a value's length.";
    "getrange" => range::getrangeCommand, 4, [READONLY], ONE_KEY,
        String, "2.4.0", "key start end", "Reads part of a value.";
    "setrange" => range::setrangeCommand, 4, [WRITE DENYOOM], ONE_KEY,
        String, "2.2.0", "key offset value", "Overwrites part of a value.";
    "incr" => counter::incrCommand, 2, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key", "Adds one.";
    "decr" => counter::decrCommand, 2, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key", "Subtracts one.";
    "incrby" => counter::incrbyCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key increment", "Adds an integer.";
    "decrby" => counter::decrbyCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "1.0.0", "key decrement", "Subtracts an integer.";
    "incrbyfloat" => counter::incrbyfloatCommand, 3, [WRITE DENYOOM FAST], ONE_KEY,
        String, "2.6.0", "key increment", "Adds a number that may have a fraction.";

    "del" => db::delCommand, -2, [WRITE], ALL_KEYS,
        Generic, "1.0.0", "key [key ...]", "Deletes keys.";
    "unlink" => db::delCommand, -2, [WRITE FAST], ALL_KEYS,
        Generic, "4.0.0", "key [key ...]", "Deletes keys, as DEL does.";
    "exists" => db::existsCommand, -2, [READONLY FAST], ALL_KEYS,
        Generic, "1.0.0", "key [key ...]", "Counts those of the keys that exist.";
    "type" => db::typeCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "1.0.0", "key", "Names a value's type.";
    "keys" => scan::keysCommand, 2, [READONLY ACL_DANGEROUS], NO_KEYS,
        Generic, "1.0.0", "pattern", "Lists every key that matches, in one go.";
    "scan" => scan::scanCommand, -2, [READONLY], NO_KEYS,
        Generic, "2.8.0", "cursor [MATCH pattern] [COUNT count] [TYPE type]",
        "Lists the keys a few at a time.";
    "randomkey" => db::randomkeyCommand, 1, [READONLY], NO_KEYS,
        Generic, "1.0.0", "", "Gives some key.";
    "rename" => db::renameCommand, 3, [WRITE], TWO_KEYS,
        Generic, "1.0.0", "key newkey", "Renames a key.";
    "renamenx" => db::renamenxCommand, 3, [WRITE FAST], TWO_KEYS,
        Generic, "1.0.0", "key newkey", "Renames a key if the new name is free.";
    "move" => db::moveCommand, 3, [WRITE FAST], ONE_KEY,
        Generic, "1.0.0", "key db", "Moves a key to another database.";
    "expire" => expire::expireCommand, -3, [WRITE FAST], ONE_KEY,
        Generic, "1.0.0", "key seconds [NX|XX|GT|LT]", "Sets a deadline, counted from now.";
    "pexpire" => expire::pexpireCommand, -3, [WRITE FAST], ONE_KEY,
        Generic, "2.6.0", "key milliseconds [NX|XX|GT|LT]", "Sets a deadline, counted from now.";
    "expireat" => expire::expireatCommand, -3, [WRITE FAST], ONE_KEY,
        Generic, "1.2.0", "key unix-seconds [NX|XX|GT|LT]", "Sets a deadline as a date.";
    "pexpireat" => expire::pexpireatCommand, -3, [WRITE FAST], ONE_KEY,
        Generic, "2.6.0", "key unix-milliseconds [NX|XX|GT|LT]", "Sets a deadline as a date.";
    "ttl" => expire::ttlCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "1.0.0", "key", "Gives the seconds that a key has left.";
    "pttl" => expire::pttlCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "2.6.0", "key", "Gives the milliseconds that a key has left.";
    "expiretime" => expire::expiretimeCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "7.0.0", "key", "Gives a deadline as a date in seconds.";
    "pexpiretime" => expire::pexpiretimeCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "7.0.0", "key", "Gives a deadline as a date in milliseconds.";
    "persist" => expire::persistCommand, 2, [WRITE FAST], ONE_KEY,
        Generic, "2.2.0", "key", "Removes a deadline.";
};
