"""The helper commands. Each takes the debugger's adapter and the words after its name, and
returns what to print."""

from . import live, project, tracing, twins, views
from .state import Refusal, Server, require_running

HELP = """\
ab NAME          stop in a function, such as `ab beforeSleep`
continue (c)     run to the next stop
next (n)         run one line
step (s)         run one line, or go into the function that it calls
finish           run until this function returns
tnext [LINES]    run to the next line of the trace
traced [LINES]   the trace so far: its end, or `all` of it
twin [all]       Redis's C for this line, or for the whole function
print NAME (p)   show a variable
calls            who called whom, innermost first
loop             the clock, the events table and fired
timers           the timer list
client [NUMBER]  a client's buffers: by default the one in scope, or else all
run (r)          start again
quit (q)         leave"""

GREETING = """
Type `step` or `next` to run a line, `tnext` to reach the trace's next line,
`twin` to see this line in Redis's C, `calls`, `loop` or `client` to look
around, and `quit` to leave. `aewalk` lists all the commands."""


def ab(debugger, names):
    """Stop in the functions with these names: ab NAME..."""
    if not names:
        raise Refusal("Name a function, as in `ab readQueryFromClient`.")
    return "\n".join([line for name in names for line in _break_on(debugger, name)])


def _break_on(debugger, name):
    functions = project.named(name)
    if not functions:
        near = "`, `".join(project.names_near(name))
        advice = f"Did you mean `{near}`?" if near else "Tab completes a name."
        raise Refusal(f"No function is called {name}. {advice}")
    numbered = [(debugger.add_breakpoint(function), function) for function in functions]
    lines = [f"Breakpoint {n}: {name}, {it.path}:{it.body_line}" for n, it in numbered if n]
    if not lines:
        raise Refusal(
            f"The debugger finds no code for {name}. Either nothing in this program calls it,\n"
            "or the build has no debug information: see that no Cargo setting turns `debug` off."
        )
    return lines


def should_stop(debugger):
    """At a breakpoint of `ab`: not in a closure on that line, nor for the runner's own polls."""
    frames = list(debugger.frames())
    return not frames[0].is_closure() and not any(frame.is_muting() for frame in frames)


def never_reached(names):
    return (
        f"\nThe scenario ended without reaching {' or '.join(dict.fromkeys(names))}.\n"
        "Its trace, above, shows what did run. Choose a function with `ab NAME` and\n"
        "type `run`, or `quit` and choose another scenario from `aewalk list`."
    )


def calls(debugger, _words):
    """Show the server's functions that are running, innermost first."""
    require_running(debugger)
    return views.calls(debugger.frames())


def loop(debugger, _words):
    """Show the clock, the events table, fired and the hooks."""
    return views.loop(Server(debugger))


def timers(debugger, _words):
    """Show the timer list, from its head."""
    return views.timers(Server(debugger))


def client(debugger, words):
    """Show a client, by default the one in scope or else all: client [NUMBER|NAME]"""
    server = Server(debugger)
    if not words:
        return views.clients(server, None)
    numbers = {name: number for number, name in server.client_names().items()}
    number = int(words[0]) if words[0].isdecimal() else numbers.get(words[0])
    if number is None or len(words) > 1:
        raise Refusal("Give one client's number, or its name in the scenario, as in `client 1`.")
    return views.clients(server, number)


def aewalk(debugger, words):
    """List the commands for walking through the server."""
    if words[:1] not in (["start"], ["serve"]):
        return HELP
    # `aewalk start NAME...` is how `aewalk debug` begins, or with --live `aewalk serve NAME...`.
    ab(debugger, words[1:])
    if words[0] == "serve":
        return live.serve(debugger, words[1:])
    return GREETING if debugger.run() else never_reached(words[1:])


OTHERS = (tracing.tnext, tracing.traced, twins.twin)
ALL = {command.__name__: command for command in (ab, calls, loop, timers, client, aewalk, *OTHERS)}
