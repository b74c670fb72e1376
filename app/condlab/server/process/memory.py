"""Process-wide settings that keep a server small and quick under large requests."""

import ctypes
import gc
import os
import platform
import sys
import threading

_M_ARENA_MAX = -8
_STACK_BYTES = 2 * 2**20
_SWITCH_SECONDS = 0.0002


def limit_thread_memory() -> None:
    """Limit the memory that threads take. Call it before any starts; child processes inherit it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threading.stack_size(_STACK_BYTES)
    if platform.libc_ver()[0] == "glibc":
        arenas = os.environ.setdefault("MALLOC_ARENA_MAX", "1")
        if arenas.isdecimal():
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, int(arenas))


def tune_garbage_collector() -> None:
    """Collect garbage less often, since the default would scan a large parsed body many times over."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def switch_threads_promptly() -> None:
    """Have a busy thread hand over the interpreter's lock soon after another asks for it.

    A small request gives that lock up hundreds of times, at each row, socket and array operation. Beside one
    busy thread it would wait Python's default of 5 ms each time.
    """
    sys.setswitchinterval(_SWITCH_SECONDS)
