"""A campaign's progress, on standard error: one bar on a terminal, occasional lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from evofor.campaign.status import Tally
from evofor.cli.campaign_text import counts_line, duration

LOG_SECONDS, BAR_SECONDS = 10.0, 0.1


@contextmanager
def campaign_progress(quiet: bool) -> Iterator[Callable[[Tally], None] | None]:
    """Yield a `progress` callback. Nothing is shown until it is called."""
    with ExitStack() as stack:
        yield None if quiet else _Meter(stack).show


class _Meter:
    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._on_terminal = stack, sys.stderr.isatty()
        self._pause = BAR_SECONDS if self._on_terminal else LOG_SECONDS
        self._origin: tuple[float, float] | None = None  # when work was first seen, and its share
        self._shown_at = -self._pause
        self._shown: Tally | None = None
        self._bar: Any = None

    def show(self, tally: Tally) -> None:
        now = time.monotonic()
        if self._origin is None and tally.counts["running"]:
            self._origin = now, tally.share
        if now - self._shown_at < self._pause or tally == self._shown:
            return
        self._shown_at, self._shown = now, tally
        text = f"{tally.share:4.0%}  {counts_line(tally.counts)}"
        if self._origin and self._origin[1] + 0.02 < tally.share < 1:
            pace = (now - self._origin[0]) / (tally.share - self._origin[1])
            text += f"; {duration(max(round(pace * (1 - tally.share)), 1))} left"
        if self._on_terminal:
            self._draw(tally.share, text)
        else:
            print(text, file=sys.stderr, flush=True)

    def _draw(self, share: float, text: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress

            console = Console(stderr=True)
            columns = BarColumn(bar_width=16), "{task.description}"
            bar = Progress(*columns, console=console, auto_refresh=False, transient=True)
            self._bar = self._stack.enter_context(bar)
            self._bar.add_task(text, total=1)
        self._bar.update(self._bar.task_ids[0], completed=share, description=text, refresh=True)
