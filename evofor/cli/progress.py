"""Progress of one run, on standard error: a bar on a terminal, occasional lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

LOG_SECONDS, BAR_SECONDS = 10.0, 0.1


@contextmanager
def generation_progress(total: int, quiet: bool) -> Iterator[Callable[[int, float], None] | None]:
    """Yield a `progress` callback for `evolve`. Nothing is shown until it is called."""
    with ExitStack() as stack:
        yield None if quiet else _Display(total, stack).update


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


class _Display:
    def __init__(self, total: int, stack: ExitStack) -> None:
        self._total, self._stack = total, stack
        self._on_terminal = sys.stderr.isatty()
        self._first: tuple[float, int] | None = None
        self._next = 0.0
        self._bar: Any = None

    def update(self, done: int, best: float) -> None:
        now = time.monotonic()
        if now < self._next and done < self._total:
            return
        if self._first is None:
            self._first = now, done
            if done > 1:
                print(f"resuming at generation {done - 1}", file=sys.stderr)
        since, first = self._first
        text = f"generation {done}/{self._total}  best fitness {best:.4f}"
        if done > first:
            text += f"  {clock((now - since) / (done - first) * (self._total - done))} left"
        if self._on_terminal:
            self._draw(done, text)
        else:
            print(text, file=sys.stderr, flush=True)
        self._next = now + (BAR_SECONDS if self._on_terminal else LOG_SECONDS)

    def _draw(self, done: int, text: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            columns = BarColumn(bar_width=20), TextColumn("{task.description}")
            bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False)
            self._task = bar.add_task(text, total=self._total)
            self._bar = self._stack.enter_context(bar)
        self._bar.update(self._task, completed=done, description=text, refresh=True)
