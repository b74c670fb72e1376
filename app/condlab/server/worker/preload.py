"""Imported once by the fork server, so that a task's process starts with every tester loaded."""

import gc

import numpy as np

from condlab.server.worker import child
from condlab.testers.registry import list_testers

__all__ = ["child"]

list_testers()
# OpenBLAS maps its buffer on first use, and exits if the limit on memory refuses it.
np.linalg.inv(np.eye(256) @ np.eye(256))
# Or each process would copy all of these pages at its first collection.
gc.freeze()
