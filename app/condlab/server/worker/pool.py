"""Processes for tasks, forked from a server that has the libraries loaded, and kept between tasks."""

import multiprocessing
import os
import threading
from multiprocessing import forkserver

from condlab.server.settings import Settings
from condlab.server.worker.child import serve_tasks

_PRELOAD = ["condlab.server.worker.preload"]
_CONTEXT = multiprocessing.get_context("forkserver")


class Child:
    def __init__(self, settings: Settings) -> None:
        self.exit_status: int | None = None
        self.pipe, theirs = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=serve_tasks, args=(theirs, settings))
        with theirs:
            self._process.start()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.exit_status = self._process.exitcode
        self._process.close()
        self.pipe.close()


class Pool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[Child] = []
        self._all: set[Child] = set()
        # multiprocessing polls all its children whenever one starts, which is not safe across threads.
        self._lock = threading.Lock()
        # One core for each task, and no threads in a process that forks.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
        # The fork server would otherwise import from the working folder first.
        os.environ["PYTHONSAFEPATH"] = "1"
        _CONTEXT.set_forkserver_preload(_PRELOAD)
        forkserver.ensure_running()

    def take(self) -> Child:
        with self._lock:
            while self._idle:
                child = self._idle.pop()
                # An idle process says nothing, so anything to read is the end of its pipe.
                if not child.pipe.poll():
                    return child
                self._drop(child)
            child = Child(self._settings)
            self._all.add(child)
            return child

    def give_back(self, child: Child, *, reusable: bool) -> None:
        with self._lock:
            if reusable:
                self._idle.append(child)
            else:
                self._drop(child)

    def close(self) -> None:
        with self._lock:
            self._idle.clear()
            for child in list(self._all):
                self._drop(child)

    def _drop(self, child: Child) -> None:
        if child in self._all:
            self._all.remove(child)
            child.kill()
