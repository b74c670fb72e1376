"""The `condlab` command."""

import atexit
import gc


def main() -> None:
    """Load the command and run it.

    Loading makes many objects and little garbage. By default Python would search them for cycles again and
    again, and once more at exit, which is a large part of a short command's time.
    """
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)

    from condlab.cli import app

    app.main()
