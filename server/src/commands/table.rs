//! The command table.

use super::introspect::{commandCountCommand, commandDocsCommand, commandGetKeysCommand};
use super::introspect::{commandInfoCommand, commandListCommand, container_help};
use super::row::{ALL_BUT_LAST, ALL_KEYS, KEY_VALUE_PAIRS, NO_KEYS, ONE_KEY, TWO_KEYS};
use super::row::{SUBCOMMAND_KEY, commands};
use super::{Command, CommandFlags, Group};
use super::{auth, client, info, ping, quit};
use crate::clients::latency::command as latency;
use crate::clients::pubsub::{self, subscribe};
use crate::clients::{monitor, multi, pause, slowlog};
use crate::keyspace::db::{commands as db, scan, scan_value};
use crate::keyspace::expire::commands as expire;
use crate::keyspace::t_list::{self, ends, moves};
use crate::keyspace::t_set::{self, algebra, random};
use crate::keyspace::t_string::{self, counter, range};
use crate::keyspace::{inspect, t_hash, t_zset};
use crate::persistence::{aof, rdb};
use crate::process::debug;
use crate::scripting::{eval, script};
use crate::{config, replication, shutdown};

pub(crate) static COMMANDS: &[Command] = commands! {
    "ping" => ping::pingCommand, -1, [FAST WHILE_SUBSCRIBED], NO_KEYS,
        Connection, "1.0.0", "[message]", "Answers PONG, or the message.";
    "echo" => ping::echoCommand, 2, [LOADING STALE FAST], NO_KEYS,
        Connection, "1.0.0", "message", "Answers with the message.";
    "quit" => quit::quitCommand, -1,
        [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY NEVER_QUEUED WHILE_SUBSCRIBED], NO_KEYS,
        Connection, "1.0.0", "", "Closes the connection once every reply is sent.";
    "reset" => quit::resetCommand, 1,
        [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY NEVER_QUEUED WHILE_SUBSCRIBED], NO_KEYS,
        Connection, "6.2.0", "", "Returns the connection to the state of a new one.";
    "select" => db::selectCommand, 2, [LOADING STALE FAST], NO_KEYS,
        Connection, "1.0.0", "index", "Switches to another database.";
    "auth" => auth::authCommand, -2, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
        NO_KEYS,
        Connection, "1.0.0", "[username] password", "Logs in. The only user is default.";
    "hello" => auth::helloCommand, -1, [NOSCRIPT LOADING STALE FAST NO_AUTH ALLOW_BUSY],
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
    "client|pause" => pause::client_pause, -3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "2.9.50", "milliseconds [WRITE|ALL]", "Makes commands wait for that long.";
    "client|unpause" => pause::client_unpause, 2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "6.2.0", "", "Ends a pause of writes early.";
    "client|unblock" => client::client_unblock, -3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "5.0.0", "id [TIMEOUT|ERROR]", "Ends another connection's blocking command.";
    "client|reply" => client::client_reply, 3, [NOSCRIPT LOADING STALE], NO_KEYS,
        Connection, "3.2.0", "ON|OFF|SKIP", "Turns this connection's replies on or off.";
    "client|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Connection, "5.0.0", "", "Lists the subcommands.";

    "time" => ping::timeCommand, 1, [LOADING STALE FAST], NO_KEYS,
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
    "save" => rdb::saveCommand, 1, [ADMIN NOSCRIPT NO_ASYNC_LOADING NO_MULTI], NO_KEYS,
        Server, "1.0.0", "", "Writes a snapshot, and serves nobody meanwhile.";
    "bgsave" => rdb::bgsaveCommand, -1, [ADMIN NOSCRIPT NO_ASYNC_LOADING], NO_KEYS,
        Server, "1.0.0", "[SCHEDULE]", "Has a child process write a snapshot.";
    "lastsave" => rdb::lastsaveCommand, 1, [LOADING STALE FAST ACL_ADMIN ACL_DANGEROUS], NO_KEYS,
        Server, "1.0.0", "", "Gives the date of the last snapshot, in seconds.";
    "bgrewriteaof" => aof::bgrewriteaofCommand, 1, [ADMIN NOSCRIPT NO_ASYNC_LOADING], NO_KEYS,
        Server, "1.0.0", "", "Has a child process make the append-only file short again.";
    "replicaof" => replication::replicaofCommand, 3, [ADMIN NOSCRIPT STALE NO_ASYNC_LOADING], NO_KEYS,
        Server, "5.0.0", "host port | NO ONE", "Follows a master, or becomes one.";
    "slaveof" => replication::replicaofCommand, 3, [ADMIN NOSCRIPT STALE NO_ASYNC_LOADING], NO_KEYS,
        Server, "1.0.0", "host port | NO ONE", "The older name of REPLICAOF.";
    "role" => replication::roleCommand, 1, [NOSCRIPT LOADING STALE FAST ACL_ADMIN ACL_DANGEROUS],
        NO_KEYS,
        Server, "2.8.12", "", "Says whether this is a master or a replica, and how far it has got.";
    "wait" => replication::waitCommand, 3, [NOSCRIPT ACL_CONNECTION], NO_KEYS,
        Generic, "3.0.0", "replicas milliseconds",
        "Waits until so many replicas have this client's changes, and says how many have.";
    "psync" => replication::syncCommand, -3, [ADMIN NOSCRIPT NO_ASYNC_LOADING NO_MULTI], NO_KEYS,
        Server, "2.8.0", "id offset", "Asks for the changes from an offset on, or else a snapshot.";
    "sync" => replication::syncCommand, 1, [ADMIN NOSCRIPT NO_ASYNC_LOADING NO_MULTI], NO_KEYS,
        Server, "1.0.0", "", "Asks for a snapshot, and then every change.";
    "replconf" => replication::replconfCommand, -1, [ADMIN NOSCRIPT LOADING STALE ALLOW_BUSY], NO_KEYS,
        Server, "3.0.0", "[option value ...]", "Passes between a master and a replica.";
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
    "config|rewrite" => config::configRewriteCommand, 2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.8.0", "", "Writes the present directives to the configuration file.";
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
    "unlink" => db::unlinkCommand, -2, [WRITE FAST], ALL_KEYS,
        Generic, "4.0.0", "key [key ...]", "Deletes keys, and frees big values in the background.";
    "exists" => db::existsCommand, -2, [READONLY FAST], ALL_KEYS,
        Generic, "1.0.0", "key [key ...]", "Counts those of the keys that exist.";
    "type" => db::typeCommand, 2, [READONLY FAST], ONE_KEY,
        Generic, "1.0.0", "key", "Names a value's type.";
    "keys" => scan::keysCommand, 2, [READONLY ACL_DANGEROUS], NO_KEYS,
        Generic, "1.0.0", "pattern", "Lists every key that matches, in one go.";
    "scan" => scan::scanCommand, -2, [READONLY TOUCHES_ARBITRARY_KEYS], NO_KEYS,
        Generic, "2.8.0", "cursor [MATCH pattern] [COUNT count] [TYPE type]",
        "Lists the keys a few at a time.";
    "randomkey" => db::randomkeyCommand, 1, [READONLY TOUCHES_ARBITRARY_KEYS], NO_KEYS,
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
    "object" => container_help, -2, [CONTAINER], NO_KEYS,
        Generic, "2.2.3", "", "Looks at how a value is kept.";
    "object|encoding" => inspect::object_encoding, 3, [READONLY], SUBCOMMAND_KEY,
        Generic, "2.2.3", "key", "Names the form in which a value is stored.";
    "object|refcount" => inspect::object_refcount, 3, [READONLY], SUBCOMMAND_KEY,
        Generic, "2.2.3", "key", "Counts a value's owners, which is always one.";
    "object|idletime" => inspect::object_idletime, 3, [READONLY], SUBCOMMAND_KEY,
        Generic, "2.2.3", "key", "Gives the seconds since a key was last used.";
    "object|freq" => inspect::object_freq, 3, [READONLY], SUBCOMMAND_KEY,
        Generic, "4.0.0", "key", "Gives a key's counter of uses, under an LFU policy.";
    "object|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Generic, "6.2.0", "", "Lists the subcommands.";
    "memory" => container_help, -2, [CONTAINER], NO_KEYS,
        Server, "4.0.0", "", "Looks at the use of memory.";
    "memory|usage" => inspect::memory_usage, -3, [READONLY], SUBCOMMAND_KEY,
        Server, "4.0.0", "key [SAMPLES count]",
        "Estimates a key's bytes from 5 elements, or so many, or all for 0.";
    "memory|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Server, "4.0.0", "", "Lists the subcommands.";

    "lpush" => ends::lpushCommand, -3, [WRITE DENYOOM FAST], ONE_KEY,
        List, "1.0.0", "key element [element ...]", "Adds elements at the head.";
    "rpush" => ends::rpushCommand, -3, [WRITE DENYOOM FAST], ONE_KEY,
        List, "1.0.0", "key element [element ...]", "Adds elements at the tail.";
    "lpop" => ends::lpopCommand, -2, [WRITE FAST], ONE_KEY,
        List, "1.0.0", "key [count]", "Takes elements from the head.";
    "rpop" => ends::rpopCommand, -2, [WRITE FAST], ONE_KEY,
        List, "1.0.0", "key [count]", "Takes elements from the tail.";
    "blpop" => ends::blpopCommand, -3, [WRITE NOSCRIPT BLOCKING], ALL_BUT_LAST,
        List, "2.0.0", "key [key ...] seconds",
        "Takes an element from a head, and waits if there is none.";
    "brpop" => ends::brpopCommand, -3, [WRITE NOSCRIPT BLOCKING], ALL_BUT_LAST,
        List, "2.0.0", "key [key ...] seconds",
        "Takes an element from a tail, and waits if there is none.";
    "lmove" => moves::lmoveCommand, 5, [WRITE DENYOOM], TWO_KEYS,
        List, "6.2.0", "source destination LEFT|RIGHT LEFT|RIGHT",
        "Moves an element from an end of one list to an end of another.";
    "rpoplpush" => moves::rpoplpushCommand, 3, [WRITE DENYOOM], TWO_KEYS,
        List, "1.2.0", "source destination", "Moves one list's tail to another's head.";
    "blmove" => moves::blmoveCommand, 6, [WRITE DENYOOM NOSCRIPT BLOCKING], TWO_KEYS,
        List, "6.2.0", "source destination LEFT|RIGHT LEFT|RIGHT seconds",
        "Moves an element as LMOVE does, and waits if there is none.";
    "brpoplpush" => moves::brpoplpushCommand, 4, [WRITE DENYOOM NOSCRIPT BLOCKING], TWO_KEYS,
        List, "2.2.0", "source destination seconds",
        "Moves an element as RPOPLPUSH does, and waits if there is none.";
    "llen" => t_list::llenCommand, 2, [READONLY FAST], ONE_KEY,
        List, "1.0.0", "key", "Counts the elements.";
    "lrange" => t_list::lrangeCommand, 4, [READONLY], ONE_KEY,
        List, "1.0.0", "key start stop", "Reads a run of elements.";
    "lindex" => t_list::lindexCommand, 3, [READONLY], ONE_KEY,
        List, "1.0.0", "key index", "Reads one element.";
    "lset" => t_list::lsetCommand, 4, [WRITE DENYOOM], ONE_KEY,
        List, "1.0.0", "key index element", "Overwrites one element.";
    "lrem" => t_list::lremCommand, 4, [WRITE], ONE_KEY,
        List, "1.0.0", "key count element", "Removes elements by their value.";
    "ltrim" => t_list::ltrimCommand, 4, [WRITE], ONE_KEY,
        List, "1.0.0", "key start stop", "Keeps only a run of elements.";

    "hset" => t_hash::hsetCommand, -4, [WRITE DENYOOM FAST], ONE_KEY,
        Hash, "2.0.0", "key field value [field value ...]",
        "Writes fields, and counts the new ones.";
    "hmset" => t_hash::hmset_command, -4, [WRITE DENYOOM FAST], ONE_KEY,
        Hash, "2.0.0", "key field value [field value ...]", "Writes fields.";
    "hsetnx" => t_hash::hsetnxCommand, 4, [WRITE DENYOOM FAST], ONE_KEY,
        Hash, "2.0.0", "key field value", "Writes a field if it is absent.";
    "hget" => t_hash::hgetCommand, 3, [READONLY FAST], ONE_KEY,
        Hash, "2.0.0", "key field", "Reads a field.";
    "hmget" => t_hash::hmgetCommand, -3, [READONLY FAST], ONE_KEY,
        Hash, "2.0.0", "key field [field ...]", "Reads several fields.";
    "hdel" => t_hash::hdelCommand, -3, [WRITE FAST], ONE_KEY,
        Hash, "2.0.0", "key field [field ...]", "Deletes fields.";
    "hexists" => t_hash::hexistsCommand, 3, [READONLY FAST], ONE_KEY,
        Hash, "2.0.0", "key field", "Says whether a field exists.";
    "hlen" => t_hash::hlenCommand, 2, [READONLY FAST], ONE_KEY,
        Hash, "2.0.0", "key", "Counts the fields.";
    "hkeys" => t_hash::hkeysCommand, 2, [READONLY], ONE_KEY,
        Hash, "2.0.0", "key", "Lists the fields.";
    "hvals" => t_hash::hvalsCommand, 2, [READONLY], ONE_KEY,
        Hash, "2.0.0", "key", "Lists the fields' values.";
    "hgetall" => t_hash::hgetallCommand, 2, [READONLY], ONE_KEY,
        Hash, "2.0.0", "key", "Lists the fields with their values.";
    "hscan" => scan_value::hscanCommand, -3, [READONLY], ONE_KEY,
        Hash, "2.8.0", "key cursor [MATCH pattern] [COUNT count]",
        "Lists the fields with their values, a few at a time.";
    "hincrby" => t_hash::hincrbyCommand, 4, [WRITE DENYOOM FAST], ONE_KEY,
        Hash, "2.0.0", "key field increment", "Adds an integer to a field.";

    "sadd" => t_set::saddCommand, -3, [WRITE DENYOOM FAST], ONE_KEY,
        Set, "1.0.0", "key member [member ...]", "Adds members to a set.";
    "srem" => t_set::sremCommand, -3, [WRITE FAST], ONE_KEY,
        Set, "1.0.0", "key member [member ...]", "Removes members.";
    "sismember" => t_set::sismemberCommand, 3, [READONLY FAST], ONE_KEY,
        Set, "1.0.0", "key member", "Says whether this is a member.";
    "smembers" => algebra::sinterCommand, 2, [READONLY], ONE_KEY,
        Set, "1.0.0", "key", "Lists the members.";
    "sscan" => scan_value::sscanCommand, -3, [READONLY], ONE_KEY,
        Set, "2.8.0", "key cursor [MATCH pattern] [COUNT count]",
        "Lists the members a few at a time.";
    "scard" => t_set::scardCommand, 2, [READONLY FAST], ONE_KEY,
        Set, "1.0.0", "key", "Counts the members.";
    "spop" => random::spopCommand, -2, [WRITE FAST], ONE_KEY,
        Set, "1.0.0", "key [count]", "Takes random members.";
    "srandmember" => random::srandmemberCommand, -2, [READONLY], ONE_KEY,
        Set, "1.0.0", "key [count]", "Reads random members. A negative count allows repeats.";
    "sinter" => algebra::sinterCommand, -2, [READONLY], ALL_KEYS,
        Set, "1.0.0", "key [key ...]", "Lists what is in all of the sets.";
    "sunion" => algebra::sunionCommand, -2, [READONLY], ALL_KEYS,
        Set, "1.0.0", "key [key ...]", "Lists what is in any of the sets.";
    "sdiff" => algebra::sdiffCommand, -2, [READONLY], ALL_KEYS,
        Set, "1.0.0", "key [key ...]", "Lists what is only in the first set.";

    "zadd" => t_zset::add::zaddCommand, -4, [WRITE DENYOOM FAST], ONE_KEY,
        SortedSet, "1.2.0", "key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
        "Adds members to a sorted set, or changes their scores.";
    "zincrby" => t_zset::add::zincrbyCommand, 4, [WRITE DENYOOM FAST], ONE_KEY,
        SortedSet, "1.2.0", "key increment member", "Adds to a member's score.";
    "zrem" => t_zset::zremCommand, -3, [WRITE FAST], ONE_KEY,
        SortedSet, "1.2.0", "key member [member ...]", "Removes members.";
    "zscore" => t_zset::zscoreCommand, 3, [READONLY FAST], ONE_KEY,
        SortedSet, "1.2.0", "key member", "Gives a member's score.";
    "zrank" => t_zset::zrankCommand, 3, [READONLY FAST], ONE_KEY,
        SortedSet, "2.0.0", "key member", "Counts the members before this one.";
    "zcard" => t_zset::zcardCommand, 2, [READONLY FAST], ONE_KEY,
        SortedSet, "1.2.0", "key", "Counts the members.";
    "zrange" => t_zset::range::zrangeCommand, -4, [READONLY], ONE_KEY,
        SortedSet, "1.2.0",
        "key start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
        "Reads a run of members.";
    "zrevrange" => t_zset::range::zrevrangeCommand, -4, [READONLY], ONE_KEY,
        SortedSet, "1.2.0", "key start stop [WITHSCORES]",
        "Reads a run of members, from the highest score down.";
    "zrangebyscore" => t_zset::range::zrangebyscoreCommand, -4, [READONLY], ONE_KEY,
        SortedSet, "1.0.5", "key min max [WITHSCORES] [LIMIT offset count]",
        "Reads the members whose scores are in a range.";
    "zremrangebyscore" => t_zset::range::zremrangebyscoreCommand, 4, [WRITE], ONE_KEY,
        SortedSet, "1.2.0", "key min max", "Removes the members whose scores are in a range.";
    "zscan" => scan_value::zscanCommand, -3, [READONLY], ONE_KEY,
        SortedSet, "2.8.0", "key cursor [MATCH pattern] [COUNT count]",
        "Lists the members with their scores, a few at a time.";
    "zpopmin" => t_zset::pop::zpopminCommand, -2, [WRITE FAST], ONE_KEY,
        SortedSet, "5.0.0", "key [count]", "Takes the members with the lowest scores.";
    "zpopmax" => t_zset::pop::zpopmaxCommand, -2, [WRITE FAST], ONE_KEY,
        SortedSet, "5.0.0", "key [count]", "Takes the members with the highest scores.";
    "bzpopmin" => t_zset::pop::bzpopminCommand, -3, [WRITE NOSCRIPT BLOCKING FAST], ALL_BUT_LAST,
        SortedSet, "5.0.0", "key [key ...] seconds",
        "Takes the member with the lowest score, and waits if there is none.";
    "bzpopmax" => t_zset::pop::bzpopmaxCommand, -3, [WRITE NOSCRIPT BLOCKING FAST], ALL_BUT_LAST,
        SortedSet, "5.0.0", "key [key ...] seconds",
        "Takes the member with the highest score, and waits if there is none.";

    "multi" => multi::multiCommand, 1, [NOSCRIPT LOADING STALE FAST ALLOW_BUSY NEVER_QUEUED],
        NO_KEYS,
        Transactions, "1.2.0", "", "Starts a transaction.";
    "exec" => multi::execCommand, 1, [NOSCRIPT LOADING STALE SKIP_SLOWLOG NEVER_QUEUED], NO_KEYS,
        Transactions, "1.2.0", "", "Runs the transaction's commands, with nothing in between.";
    "discard" => multi::discardCommand, 1, [NOSCRIPT LOADING STALE FAST ALLOW_BUSY NEVER_QUEUED],
        NO_KEYS,
        Transactions, "2.0.0", "", "Drops the transaction.";
    "watch" => multi::watchCommand, -2, [NOSCRIPT LOADING STALE FAST ALLOW_BUSY NEVER_QUEUED],
        ALL_KEYS,
        Transactions, "2.2.0", "key [key ...]",
        "Makes the next EXEC fail if one of the keys changes.";
    "unwatch" => multi::unwatchCommand, 1, [NOSCRIPT LOADING STALE FAST ALLOW_BUSY], NO_KEYS,
        Transactions, "2.2.0", "", "Stops watching.";

    "subscribe" => subscribe::subscribeCommand, -2,
        [PUBSUB NOSCRIPT LOADING STALE WHILE_SUBSCRIBED], NO_KEYS,
        PubSub, "2.0.0", "channel [channel ...]", "Listens to channels.";
    "psubscribe" => subscribe::psubscribeCommand, -2,
        [PUBSUB NOSCRIPT LOADING STALE WHILE_SUBSCRIBED], NO_KEYS,
        PubSub, "2.0.0", "pattern [pattern ...]", "Listens to every channel that matches.";
    "unsubscribe" => subscribe::unsubscribeCommand, -1,
        [PUBSUB NOSCRIPT LOADING STALE WHILE_SUBSCRIBED], NO_KEYS,
        PubSub, "2.0.0", "[channel ...]", "Stops listening to these channels, or to all.";
    "punsubscribe" => subscribe::punsubscribeCommand, -1,
        [PUBSUB NOSCRIPT LOADING STALE WHILE_SUBSCRIBED], NO_KEYS,
        PubSub, "2.0.0", "[pattern ...]", "Stops listening to these patterns, or to all.";
    "publish" => pubsub::publishCommand, 3, [PUBSUB LOADING STALE FAST MAY_REPLICATE], NO_KEYS,
        PubSub, "2.0.0", "channel message", "Sends a message to those who are listening now.";
    "pubsub" => container_help, -2, [CONTAINER], NO_KEYS,
        PubSub, "2.8.0", "", "Looks at the subscriptions.";
    "pubsub|channels" => pubsub::pubsub_channels, -2, [PUBSUB LOADING STALE], NO_KEYS,
        PubSub, "2.8.0", "[pattern]", "Lists the channels that have subscribers.";
    "pubsub|numsub" => pubsub::pubsub_numsub, -2, [PUBSUB LOADING STALE], NO_KEYS,
        PubSub, "2.8.0", "[channel ...]", "Counts each channel's subscribers.";
    "pubsub|numpat" => pubsub::pubsub_numpat, 2, [PUBSUB LOADING STALE], NO_KEYS,
        PubSub, "2.8.0", "", "Counts the patterns that have subscribers.";
    "pubsub|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        PubSub, "6.2.0", "", "Lists the subcommands.";

    "monitor" => monitor::monitorCommand, 1, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "1.0.0", "", "Shows every command as it runs.";
    "latency" => container_help, -2, [CONTAINER], NO_KEYS,
        Server, "2.8.13", "", "Reads the record of what has held up the loop.";
    "latency|latest" => latency::latency_latest, 2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.8.13", "", "Gives each event's latest and longest time.";
    "latency|history" => latency::latency_history, 3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.8.13", "event", "Gives an event's times, one a second at most.";
    "latency|graph" => latency::latency_graph, 3, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.8.13", "event", "Draws an event's times.";
    "latency|reset" => latency::latency_reset, -2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "2.8.13", "[event ...]", "Forgets these events, or all.";
    "latency|histogram" => latency::latency_histogram, -2, [ADMIN NOSCRIPT LOADING STALE], NO_KEYS,
        Server, "7.0.0", "[command ...]", "Counts each command's calls by how long they took.";
    "latency|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Server, "2.8.13", "", "Lists the subcommands.";
    "slowlog" => container_help, -2, [CONTAINER], NO_KEYS,
        Server, "2.2.12", "", "Looks at the commands that took long.";
    "slowlog|get" => slowlog::slowlog_get, -2, [ADMIN LOADING STALE], NO_KEYS,
        Server, "2.2.12", "[count]", "Gives the latest entries: 10, or so many, or all for -1.";
    "slowlog|len" => slowlog::slowlog_len, 2, [ADMIN LOADING STALE], NO_KEYS,
        Server, "2.2.12", "", "Counts the entries.";
    "slowlog|reset" => slowlog::slowlog_reset, 2, [ADMIN LOADING STALE], NO_KEYS,
        Server, "2.2.12", "", "Deletes the entries.";
    "slowlog|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Server, "6.2.0", "", "Lists the subcommands.";

    "eval" => eval::evalCommand, -3,
        [NOSCRIPT STALE SKIP_MONITOR NO_MANDATORY_KEYS MOVABLEKEYS MAY_REPLICATE], NO_KEYS,
        Scripting, "2.6.0", "script numkeys [key ...] [argument ...]", "Runs a Lua script.";
    "evalsha" => eval::evalShaCommand, -3,
        [NOSCRIPT STALE SKIP_MONITOR NO_MANDATORY_KEYS MOVABLEKEYS MAY_REPLICATE], NO_KEYS,
        Scripting, "2.6.0", "sha1 numkeys [key ...] [argument ...]",
        "Runs a script that the server has seen before.";
    "script" => container_help, -2, [CONTAINER], NO_KEYS,
        Scripting, "2.6.0", "", "Manages the scripts.";
    "script|load" => eval::script_load, 3, [NOSCRIPT STALE], NO_KEYS,
        Scripting, "2.6.0", "script", "Keeps a script without running it, and gives its SHA-1.";
    "script|exists" => eval::script_exists, -3, [NOSCRIPT], NO_KEYS,
        Scripting, "2.6.0", "sha1 [sha1 ...]", "Says which of the scripts are kept.";
    "script|flush" => eval::script_flush, -2, [NOSCRIPT], NO_KEYS,
        Scripting, "2.6.0", "[ASYNC|SYNC]", "Forgets every script.";
    "script|kill" => script::scriptKill, 2, [NOSCRIPT ALLOW_BUSY], NO_KEYS,
        Scripting, "2.6.0", "", "Stops a long script, unless it has written.";
    "script|debug" => eval::script_debug, 3, [NOSCRIPT], NO_KEYS,
        Scripting, "3.2.0", "YES|SYNC|NO", "There is no debugger: scripts are refused until NO.";
    "script|help" => container_help, 2, [LOADING STALE], NO_KEYS,
        Scripting, "5.0.0", "", "Lists the subcommands.";
};
