"""Plans and states, as text and as JSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from evofor.campaign.runs import Campaign
from evofor.campaign.spec import cost
from evofor.campaign.status import RunStatus, State, Tally, count_states, other_files
from evofor.cli.progress import Display

MAX_ROWS = 100  # in a status table; --json has every run
MAX_FAILURES = 10  # named at the end of `run` and `submit --wait`
_URGENCY: tuple[State, ...] = (
    "failed",
    "unknown",
    "running",
    "stopped",
    "queued",
    "not started",
    "finished",
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{_round(seconds / length)} {unit}"
    return f"{_round(seconds)} s"


def counts_line(counts: dict[State, int]) -> str:
    parts = [f"{count:,} {state}" for state, count in counts.items() if count]
    return f"{counted(sum(counts.values()), 'run')}: {', '.join(parts)}"


@contextmanager
def campaign_progress(quiet: bool) -> Iterator[Callable[[Tally], None] | None]:
    """Yield a `progress` callback for `run_campaign` and `wait_for_campaign`."""

    def show(tally: Tally) -> None:
        share, working = tally.share, bool(tally.counts["running"])
        display.show(share, lambda: f"{share:4.0%}  {counts_line(tally.counts)}", working)

    with Display() as display:
        yield None if quiet else show


def plan_text(campaign: Campaign, statuses: Sequence[RunStatus]) -> str:
    rows = [(s.run.name, str(s.run.config.seed), s.state) for s in statuses]
    begun = any(status.state != "not started" for status in statuses)
    lines = _table([row[: 2 + begun] for row in [("run", "seed", "state"), *rows]])
    estimate = _estimate(statuses)
    (fast, slow), size = estimate["core_seconds"], estimate["disk_bytes"]
    runs = counts_line(count_states(statuses)) if begun else counted(len(statuses), "run")
    lines += ["", f"{campaign.name}: {runs}"]
    if size:
        lines.append(
            f"{'what remains' if begun else 'it'} needs about {duration(fast)} to {duration(slow)} "
            f"of core time, and {_bytes(size)} of disk"
        )
    return "\n".join(lines)


def plan_json(campaign: Campaign, statuses: Sequence[RunStatus]) -> str:
    runs = [status.run.to_dict() | {"state": status.state} for status in statuses]
    return json.dumps({"campaign": campaign.name, **_estimate(statuses), "runs": runs})


def status_text(folder: str, campaign: Campaign, statuses: Sequence[RunStatus]) -> str:
    shown = statuses
    if len(statuses) > MAX_ROWS:
        shown = sorted(statuses, key=lambda status: _URGENCY.index(status.state))[:MAX_ROWS]
    lines = _table([(status.state, status.run.name, _remark(status)) for status in shown])
    if hidden := len(statuses) - len(shown):
        lines.append(f"and {hidden:,} more, which --json lists")
    return "\n".join([*lines, "", summary_text(folder, campaign, statuses)])


def status_json(folder: str, campaign: Campaign, statuses: Sequence[RunStatus]) -> str:
    runs = [
        {
            "name": status.run.name,
            "replicate": status.run.replicate,
            "state": status.state,
            "generation": status.generation,
            "generations": status.run.config.generations,
            "path": str(status.path),
            "job": status.job,
            "cause": status.cause,
            "log": status.log and str(status.log),
        }
        for status in statuses
    ]
    facts = {"campaign": campaign.name, "counts": count_states(statuses), "runs": runs}
    return json.dumps(facts | {"other_files": other_files(folder, campaign)})


def summary_text(folder: str, campaign: Campaign, statuses: Sequence[RunStatus]) -> str:
    text = f"{campaign.name} in {folder}, {counts_line(count_states(statuses))}"
    if unknown := next((status for status in statuses if status.state == "unknown"), None):
        text += f"\n{unknown.cause}"
    if others := other_files(folder, campaign):
        files = counted(len(others), "file")
        text += f"\n{Path(folder, 'runs')} also holds {files} that this campaign does not list"
    return text


def failure_lines(statuses: Sequence[RunStatus]) -> list[str]:
    failed = [status for status in statuses if status.state == "failed"]
    lines = [f"{status.run.name} failed: {_remark(status)}" for status in failed[:MAX_FAILURES]]
    if hidden := len(failed) - len(lines):
        lines.append(f"and {hidden:,} more, which `evofor campaign status` lists")
    return lines


def _remark(status: RunStatus) -> str:
    parts = []
    if status.state == "running" or (status.generation and status.state != "finished"):
        parts.append(f"generation {status.generation} of {status.run.config.generations}")
    if status.job and status.under_way:
        parts.append(f"job {status.job}")
    if status.cause and status.state != "unknown":  # the summary gives that cause once
        parts.append(" ".join(status.cause.split()))
    if status.log and status.state == "failed":
        parts.append(f"log: {status.log}")
    return "; ".join(parts)


def _estimate(statuses: Sequence[RunStatus]) -> dict[str, Any]:
    """The core time and the disk that the unfinished runs still need."""
    work = size = 0.0
    for status in statuses:
        left = 1 - status.generation / status.run.config.generations
        work += left * cost.work(status.run.config)
        size += left * cost.disk_bytes(status.run.config)
    seconds = [work * cost.FAST_SECONDS, work * cost.SLOW_SECONDS]
    return {"core_seconds": seconds, "disk_bytes": round(size)}


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _bytes(size: float) -> str:
    unit, scale = next(
        (pair for pair in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)) if size >= pair[1]), ("kB", 1e3)
    )
    return f"{_round(size / scale)} {unit}"


def _round(value: float) -> str:
    """Two significant digits, which is more than an estimate knows."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:g}"
