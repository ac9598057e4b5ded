//! Scripts that run long, or that would harm the server.

use tests::{Client, Launch, Program, Server, assert_contains, test_both, wait_until};

use crate::{fits, start};

test_both! {
    a_long_script_makes_others_busy_until_it_is_killed
    a_script_that_has_written_yields_only_to_shutdown_nosave
    the_garbage_of_a_script_does_not_use_up_maxmemory
    an_error_code_cannot_break_a_line_of_info
}

/// Sends the script, and returns its client and another once the server says that it is busy.
fn run_long(server: &Server, script: &str) -> (Client, Client) {
    let (mut caller, mut other) = (server.client(), server.client());
    caller.send(&format!("EVAL \"{script}\" 0"));
    wait_until("the server to be busy", || other.run("PING").starts_with("-BUSY "));
    (caller, other)
}

fn a_long_script_makes_others_busy_until_it_is_killed(program: Program) {
    let server = Launch::new(program).arguments("--lua-time-limit 10").start();
    for script in [
        "while true do redis.call('GET', 'k') end",
        "while true do pcall(function() while true do end end) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
    ] {
        let (mut caller, mut other) = run_long(&server, script);
        caller.send("ECHO later");
        // A client that connects now is served too, and a transaction is doomed, not half queued.
        let replies = server.client().pipeline(["MULTI", "SET k v", "EXEC"]);
        assert!(fits(&replies.join(" "), "+OK -BUSY … -EXECABORT …: BUSY …"), "{replies:?}");

        other.ok("SCRIPT KILL");
        let reply = caller.receive();
        assert!(
            fits(&reply, "-ERR Script killed by user with SCRIPT KILL... script: …"),
            "{reply}"
        );
        assert_eq!(caller.receive(), "\"later\"");
        assert_eq!(other.run("EVAL 'return pcall(error) or 1' 0"), "1");
    }
}

fn a_script_that_has_written_yields_only_to_shutdown_nosave(program: Program) {
    let mut server = Launch::new(program).arguments("--busy-reply-threshold 10").start();
    let (_caller, mut other) = run_long(&server, "redis.call('SET', 'k', 1) while true do end");
    assert!(other.run("SCRIPT KILL").starts_with("-UNKILLABLE "));
    assert!(other.run("SHUTDOWN").starts_with("-BUSY "));
    other.send("SHUTDOWN NOSAVE");
    assert!(server.wait().success());
}

#[test]
fn a_caller_that_leaves_during_its_script_is_freed_after_it() {
    for path in ["direct", "handler"] {
        let server = start(&format!("--busy-reply-threshold 10 --reply-path {path}"));
        let endless = "local function f() while true do end end while true do xpcall(f, f) end";
        let (caller, mut other) = run_long(&server, endless);
        drop(caller);
        other.ok("SCRIPT KILL");
        wait_until("the script to end", || other.run("PING") == "+PONG");
        wait_until("its client to go", || other.info("connected_clients") == "1");
    }
}

#[test]
fn what_would_crash_or_hang_plain_lua_is_an_error() {
    let server = start("");
    let mut client = server.client();
    for (script, expected) in [
        (
            "local _ = ('a'):rep(1e6):find(('a?'):rep(1e6))",
            "-ERR user_script:1: pattern too complex…",
        ),
        ("local _ = unpack({}, -2^31, 2^31 - 1)", "-ERR…too many results to unpack…"),
        ("table.insert({}, -2^31, 1)", "-ERR…position out of bounds…"),
        ("table.insert({}, 2^31, 1)", "-ERR…position out of bounds…"),
        ("local s = ('x'):rep(2^20) while true do s = s .. s end", "-ERR…not enough memory"),
        ("local function f() string.gsub('a', '.', f) end f()", "-ERR…stack overflow…"),
        ("local function f() coroutine.wrap(f)() end f()", "-ERR…stack overflow…"),
        (
            "local function f(n, ...) if n == 0 then redis.call(...) end f(n - 1, 'x', ...) end f(1000, unpack({}, 1, 7900))",
            "-ERR…",
        ),
        ("error(setmetatable({}, {__index = error, __tostring = error}))", "-ERR unknown error…"),
        ("error()", "-ERR nil…"),
        ("coroutine.yield()", "-ERR…attempt to yield…"),
        ("load(function() collectgarbage() end)() return 1", "1"),
    ] {
        let reply = client.run(&format!("EVAL \"{script}\" 0"));
        assert!(fits(&reply, expected), "{script} => {reply}");
        let used: u64 = client.info("used_memory").parse().unwrap();
        assert!(used < 10_000_000, "{script} leaves {used} bytes in use");
    }
}

#[test]
#[ignore = "takes long"]
fn a_table_that_holds_itself_has_a_reply_with_an_end() {
    let server = start("");
    for body in ["t[1] = t", "t[1], t[2] = t, t", "t.map = {[t] = t}"] {
        let mut raw = server.raw();
        raw.send(format!("EVAL 'local t = {{}} {body} return t' 0\r\nQUIT\r\n"));
        assert!(raw.receive_all().ends_with(b"-ERR reached lua stack limit\r\n+OK\r\n"));
    }
}

#[test]
fn made_up_error_codes_do_not_pile_up() {
    let server = start("");
    let mut client = server.client();
    client.run(
        "EVAL \"local t = {} for i = 1, 999 do t[i] = {err = 'E' .. i .. ' x'} end return t\" 0",
    );
    assert_eq!(client.text("INFO errorstats").matches("errorstat_").count(), 128);
}

fn an_error_code_cannot_break_a_line_of_info(program: Program) {
    let server = Launch::new(program).start();
    let mut client = server.client();
    client.run("EVAL \"return redis.error_reply('a#b:c x')\" 0");
    assert_contains(&client.text("INFO errorstats"), "errorstat_a_b_c:count=1\r\n");
}

fn the_garbage_of_a_script_does_not_use_up_maxmemory(program: Program) {
    let server = Launch::new(program).arguments("--maxmemory 20mb").start();
    let mut client = server.client();
    client.run("SETRANGE big 9000000 x");
    // Each leaves strings of its own, whether it ends well or not.
    for (round, ending) in ["return 1", "error('no')"].iter().cycle().take(4).enumerate() {
        client.run(&format!("EVAL \"local s = redis.call('GET', 'big') .. {round} {ending}\" 0"));
        client.ok("SET small 1");
    }
}

#[test]
#[ignore = "takes long"]
fn scripts_run_again_after_one_has_reached_the_memory_limit() {
    let server = start("");
    let mut client = server.client();
    let fill = "local t, s = {}, ('x'):rep(2^20) \
                for _, size in ipairs({2^20, 2^10, 0}) do \
                  local piece = s:sub(1, size) \
                  pcall(function() for i = 1, 1e9 do t = {t, i .. piece} end end) \
                end return {{}, {}}";
    assert_contains(&client.run(&format!("EVAL \"{fill}\" 0")), "not enough memory");
    assert_eq!(client.pipeline(["EVAL 'return {KEYS[1]}' 1 k"; 1000]), [r#"["k"]"#; 1000]);
}

#[test]
fn a_script_that_was_to_be_debugged_is_not_run() {
    let server = start("");
    let (mut client, mut other) = (server.client(), server.client());
    let sha = other.text("SCRIPT LOAD \"return redis.call('INCR', 'n')\"");
    let run = ["EVAL \"return redis.call('INCR', 'n')\" 0".into(), format!("EVALSHA {sha} 0")];
    for mode in ["yes", "SYNC"] {
        let debug = format!("SCRIPT DEBUG {mode}");
        for reply in client.pipeline([&debug, &run[0], &run[1]]) {
            assert_contains(&reply, "-ERR Lua's debugger is not built");
        }
    }
    assert_eq!(other.run(&run[0]), "1");
    client.ok("SCRIPT DEBUG NO");
    assert_eq!(client.pipeline(&run), ["2", "3"]);
}
