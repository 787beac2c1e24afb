"""Progress, on standard error: one bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

LOG_SECONDS, BAR_SECONDS = 10.0, 0.1


class Display(ExitStack):
    """Shows nothing until `show` is called. Leave its `with` block before printing results."""

    def __init__(self) -> None:
        super().__init__()
        self._on_terminal = sys.stderr.isatty()
        self._origin: tuple[float, float] | None = None  # when work was first seen, and its share
        self._due, self._shown = 0.0, ""
        self._bar: Any = None

    def show(self, share: float, text: Callable[[], str], working: bool = True) -> None:
        """Note the share that is done. Time spent not `working`, in a queue, sets no pace."""
        now = time.monotonic()
        if working and (self._origin is None or share < self._origin[1]):
            self._origin = now, share
        if (now < self._due and share < 1) or (line := text()) == self._shown:
            return
        self._due, self._shown = now + (BAR_SECONDS if self._on_terminal else LOG_SECONDS), line
        if self._origin and self._origin[1] + 0.002 < share and (share < 1 or self._on_terminal):
            since, before = self._origin
            minutes, seconds = divmod(round((now - since) / (share - before) * (1 - share)), 60)
            line += f"  {minutes // 60}:{minutes % 60:02}:{seconds:02} left"
        if self._on_terminal:
            self._draw(share, line)
        else:
            print(line, file=sys.stderr, flush=True)
        if share >= 1:
            self._origin = None

    def _draw(self, share: float, line: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            columns = BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
            console = Console(stderr=True)
            bar = Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False)
            bar.add_task(line, total=1)
            self._bar = self.enter_context(bar)
        self._bar.update(self._bar.task_ids[0], completed=share, description=line, refresh=True)


@contextmanager
def generation_progress(total: int, quiet: bool) -> Iterator[Callable[[int, float], None] | None]:
    """Yield a `progress` callback for `evolve`."""
    begun = False

    def show(done: int, best: float) -> None:
        nonlocal begun
        if not begun and done > 1:
            print(f"resuming at generation {done - 1}", file=sys.stderr)
        begun = True
        display.show(done / total, lambda: f"generation {done}/{total}  best fitness {best:.4f}")

    with Display() as display:
        yield None if quiet else show


@contextmanager
def stage_progress(quiet: bool = False) -> Iterator[Callable[[str, int, int], None] | None]:
    """Yield a callback that counts the items of each stage: `progress(stage, done, total)`."""

    def show(stage: str, done: int, total: int) -> None:
        display.show(done / total if total else 1, lambda: f"{stage} {done:,}/{total:,}")

    with Display() as display:
        yield None if quiet else show
