"""Imported once by the fork server, so that a task's process starts with every tester loaded."""

import gc
from importlib import import_module

import numpy as np

from condlab.testers.registry import list_testers

# Loading makes many objects and little garbage.
gc.disable()
import_module("condlab.server.worker.child")
list_testers()
# OpenBLAS maps its buffer on first use, and exits if the limit on memory refuses it.
np.linalg.inv(np.eye(256) @ np.eye(256))
# Or each process would copy all of these pages at its first collection.
gc.freeze()
gc.enable()
