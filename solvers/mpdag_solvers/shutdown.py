"""clingo cannot be stopped inside a step of grounding, and an ordinary exit then crashes."""

import atexit
import ctypes
import os
import threading


def guard_exit_against(thread: threading.Thread) -> None:
    atexit.register(_exit_beside, thread)


def _exit_beside(thread: threading.Thread) -> None:
    if not thread.is_alive():
        return
    libc = ctypes.CDLL(None) if os.name == "posix" else None
    if libc is None or not hasattr(libc, "on_exit"):
        thread.join()
        return
    # The crash comes from C++ destructors, which run after Python has finished. glibc calls this
    # handler before them, with the exit status as its first argument.
    libc.fflush(None)
    libc.on_exit(libc._exit, None)
