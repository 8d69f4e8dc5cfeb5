"""Signs of life during long work. They go to stderr, and only on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE_SECONDS = 0.7


@contextmanager
def working(text: str) -> Iterator[None]:
    """A spinner, once the work has gone on long enough to wonder."""
    if not sys.stderr.isatty():
        yield
        return
    with ExitStack() as spinner:

        def start() -> None:
            from rich.console import Console

            spinner.enter_context(Console(stderr=True).status(f"{text}..."))

        timer = threading.Timer(_PATIENCE_SECONDS, start)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


@contextmanager
def progress_bar(text: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(text, total=None)
        # Drawn at once, since compiled code can keep the thread that redraws it waiting.
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
