"""Makes Ctrl-C stop the program in lldb.

lldb ignores it while a script waits for the program. In lldb 19, Python takes the signal over for
good once any script has run.
"""

import os
import signal
import threading
from typing import Any

# Set by each Ctrl-C, for a command that makes many short moves.
PRESSED = threading.Event()


def catch_ctrl_c(debugger: Any) -> None:
    """Does nothing under an editor, which has no terminal and a button of its own."""
    if not os.isatty(0) or threading.current_thread() is not threading.main_thread():
        return
    reader, writer = os.pipe()
    os.set_blocking(writer, False)

    def watch() -> None:
        while os.read(reader, 1):
            PRESSED.set()
            process = debugger.GetSelectedTarget().GetProcess()
            # It is ignored if the program is stopped.
            process.SendAsyncInterrupt()
            if not process.is_running:
                # It clears what has been typed.
                debugger.DispatchInputInterrupt()

    # A handler would run only when this thread is next in Python. The pipe is written at once.
    signal.signal(signal.SIGINT, lambda _number, _frame: None)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=watch, daemon=True).start()
