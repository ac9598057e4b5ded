"""The adapter for gdb."""

import itertools
import re

import gdb
from gdb.FrameDecorator import FrameDecorator

from . import commands, gdb_print, project, stepping
from .state import Refusal
from .values import Value


class Type:
    def __init__(self, type):
        self.type = type.strip_typedefs()
        self.size = self.type.sizeof

    def fields(self):
        if self.type.code != gdb.TYPE_CODE_STRUCT:
            return []
        return [(it.name, it.bitpos // 8, Type(it.type)) for it in self.type.fields()]

    def target(self):
        return Type(self.type.target()) if self.type.code == gdb.TYPE_CODE_PTR else None

    def element(self):
        return Type(self.type.template_argument(0))


def wrap(value):
    """None for a value that is not in memory."""
    return None if value.address is None else Value(GDB, Type(value.type), int(value.address))


class Frame(project.Frame):
    def __init__(self, frame):
        self.frame, place = frame, frame.find_sal()
        super().__init__(frame.name(), place.symtab and place.symtab.filename, place.line)

    def start(self):
        function = self.frame.function()
        return function and function.symtab and (function.symtab.filename, function.line)

    def address(self):
        older = self.frame.older()
        return int(older.read_register("sp")) if older else 0

    def variable(self, name):
        # `read_var` would go on to search the globals, and with them all the debug information.
        block = self.frame.block()
        while not block.is_static:
            for symbol in block:
                if symbol.name == name and symbol.needs_frame:
                    return wrap(symbol.value(self.frame))
            block = block.superblock
        return None


class Breakpoint(gdb.Breakpoint):
    def __init__(self, function):
        self.function = function
        super().__init__(f"{function.path}:{function.body_line}")

    def stop(self):
        return commands.should_stop(GDB)


class Gdb:
    def __init__(self):
        # The command and the Step of a `step`, `next` or `finish` that is under way.
        self.step = None
        self.is_moving = False

    def frames(self):
        frame = gdb.newest_frame() if self.is_running() else None
        while frame is not None:
            yield Frame(frame)
            frame = frame.older()

    def is_running(self):
        return gdb.selected_thread() is not None

    def selected_depth(self):
        return gdb.selected_frame().level()

    def read(self, address, count):
        return bytes(gdb.selected_inferior().read_memory(address, count))

    def type_named(self, name):
        return Type(gdb.lookup_type(name))

    def static(self, name):
        return wrap((gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)).value())

    def symbol_at(self, address):
        block = gdb.current_progspace().block_for_pc(address)
        return block and block.function and block.function.name

    def add_breakpoint(self, function):
        """Its number, or None if the function has no code."""
        for known in self.breakpoints():
            if known.function == function:
                known.enabled = True
                return known.number
        try:
            places = gdb.decode_line(f"{function.path}:{function.body_line}")[1]
        except gdb.error:
            return None
        # gdb moves on to the next line that has code, which may be in another function.
        if not any(it.pc and it.line <= function.last_line for it in places):
            return None
        # Only inside a command can gdb be kept from announcing it.
        self.adding = function
        gdb.execute("python aewalk.in_gdb.Breakpoint(aewalk.in_gdb.GDB.adding)", to_string=True)
        return self.breakpoints()[-1].number

    def breakpoints(self):
        return [it for it in gdb.breakpoints() if isinstance(it, Breakpoint)]

    def run(self):
        gdb.execute("run")
        return self.is_running()

    def move(self, command):
        """Whether it ended as a step does, and not at a breakpoint, a signal or an exit."""
        self.is_moving = True
        try:
            gdb.execute(f"with suppress-cli-notifications on -- {command}", to_string=True)
        finally:
            self.is_moving = False
        return self.ended_as_a_step()

    def run_to(self, function):
        """Starts or resumes the program. Whether it got there before any other stop."""
        goal = gdb.Breakpoint(f"{function.path}:{function.body_line}", internal=True)
        try:
            self.move("continue" if self.is_running() else "run")
        finally:
            goal.delete()
        return self.is_running() and next(self.frames()).function == function

    def return_to(self, depth):
        next(itertools.islice(self.frames(), depth - 1, None)).frame.select()
        self.move("finish")

    def where(self):
        if not self.is_running():
            return "The program has ended."
        return re.sub(r"^#0 +(0x\w+ in )?", "", gdb.execute("frame", to_string=True).rstrip())

    def say(self, text):
        # gdb's own encoding follows the locale, which may be ASCII.
        encoding = gdb.host_charset()
        gdb.write(text.encode(encoding, "replace").decode(encoding) + "\n")
        gdb.flush()

    def ended_as_a_step(self):
        reason = gdb.execute("info program", to_string=True)
        # `finish` ends at a breakpoint of gdb's own, which is gone by now.
        return self.is_running() and not re.search(r"at breakpoint \d|(with|at) signal", reason)

    def before_step(self, command):
        if not self.is_moving:
            self.step = (command, stepping.Step(self)) if self.is_running() else None

    def on_stop(self):
        """Runs before gdb reports a stop. If the program is resumed here, gdb reports nothing."""
        step, self.step = self.step, None
        if step is None or not self.ended_as_a_step():
            return
        command, step = step
        move = step.next_move(command)
        if move is None:
            return
        arrived = self.move(move) and step.carry_on(command)
        same_function = arrived and next(self.frames()).symbol == step.first.symbol
        self.say(self.where().splitlines()[-1] if same_function else self.where())


GDB = Gdb()


class Command(gdb.Command):
    def __init__(self, name, action):
        self.__doc__, self.action = action.__doc__, action
        super().__init__(name, gdb.COMMAND_USER)

    def invoke(self, argument, _from_tty):
        # An empty line repeats it, as it does `next`.
        if self.action is not commands.ALL["tnext"]:
            self.dont_repeat()
        try:
            GDB.say(self.action(GDB, argument.split()))
        except Refusal as refusal:
            raise gdb.GdbError(str(refusal)) from None

    def complete(self, _text, word):
        names = project.names() if self.action is commands.ab else []
        return [name for name in names if name.startswith(word or "")]


class ShortName(FrameDecorator):
    def function(self):
        return Frame(self.inferior_frame()).name()

    def address(self):
        return None


class Backtrace:
    """Leaves the server's frames in `bt`, and the innermost, whatever it is."""

    name, priority, enabled = "aewalk", 100, True

    def filter(self, frames):
        server = (it for it in frames if Frame(it.inferior_frame()).is_server())
        return map(ShortName, itertools.chain(itertools.islice(frames, 1), server))


def install():
    for name, action in commands.ALL.items():
        Command(name, action)
    gdb.frame_filters[Backtrace.name] = Backtrace()
    gdb_print.install(wrap)
    for setting in ("confirm off", "pagination off", "print frame-arguments scalars"):
        gdb.execute(f"set {setting}")
    # A real server is sent this whenever a client has gone away.
    gdb.execute("handle SIGPIPE nostop noprint", to_string=True)
    gdb.execute(f"skip -rfunction {stepping.PASSED_OVER}", to_string=True)

    # `step` cannot be replaced, as its replacement could no longer call it.
    hooks = {command: f"before_step('{command}')" for command in ("step", "next", "finish")}
    hooks["stop"] = "on_stop()"
    for command, call in hooks.items():
        gdb.execute(f"define hook-{command}\npython aewalk.in_gdb.GDB.{call}\nend")
