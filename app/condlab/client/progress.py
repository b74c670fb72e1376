"""A progress bar for a run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, *, shown: bool = True) -> Iterator[Callable[[float, float | None], None]]:
    """Yields `update(done, total)`. The bar goes to standard error, on a terminal or in a notebook."""
    # Imported on use, which keeps `import condlab` quick.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.completed:,.0f}")
    visible = shown and (console.is_terminal or console.is_jupyter)
    with Progress(*columns, TimeElapsedColumn(), console=console, transient=True, disable=not visible) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total and max(done, total))
