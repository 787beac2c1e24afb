"""Time `read_tracks` on a million rows, beside `pandas.read_csv` on the same file.

pandas only parses the cells. It finds no columns, checks no clock and projects nothing. Time is
the least CPU time of two reads. Memory is how far one read raises the peak of a fresh process.

    python benchmarks/tracks.py [--rows N] [--only WORD]
"""

import argparse
import multiprocessing
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cpu_seconds, print_machine, print_ratio

from evofor import read_tracks


def cases(rows: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, str]]]:
    """Each case's name, table and options for `to_csv`."""
    rng = np.random.default_rng(0)
    index = np.arange(rows)
    x, y = rng.normal(size=(2, rows)).cumsum(axis=1).round(4)
    long = pd.DataFrame({"t": (index * 0.04).round(2), "x": x, "y": y})
    yield "one track", long, {}
    yield "one track, semicolons and decimal commas", long, {"sep": ";", "decimal": ","}
    yield "one track, with spaces", long, {"sep": " "}
    tracks = pd.DataFrame({"id": index // 10_000, "frame": index % 10_000, "x": x, "y": y})
    yield "100 tracks", tracks, {}
    short = pd.DataFrame({"particle": index // 20, "frame": index % 20, "x": x, "y": y})
    yield "tracks of 20 points, shuffled", short.sample(frac=1, random_state=0), {}
    step = rng.uniform(1, 100, rows // 20 + 1)[index // 20]
    own = short.rename(columns={"frame": "t"}).assign(t=(index % 20 * step).round(3))
    yield "tracks of 20 points, each with its own step", own, {}
    seconds = index % 10_000 * 3600 + rng.integers(0, 90, rows) + 1500 * (rng.random(rows) < 0.01)
    gps = pd.DataFrame(
        {
            "individual": index // 10_000,
            "timestamp": pd.Timestamp("2020-01-01") + pd.to_timedelta(seconds, unit="s"),
            "lon": (x / 1000).round(7),
            "lat": (y / 1000).round(7),
        }
    )
    yield "GPS with jitter and late fixes", gps, {}
    yield "the same, with dates like 31/01/2020", gps, {"date_format": "%d/%m/%Y %H:%M:%S"}


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(read: Callable[[], object]) -> tuple[float, float]:
    """CPU seconds and megabytes, without those of importing the readers."""
    read_tracks(pd.DataFrame({"lon": [1, 2], "lat": [3, 4]}))
    before = peak_megabytes()
    seconds = cpu_seconds(read)
    megabytes = peak_megabytes() - before
    return min(seconds, cpu_seconds(read)), megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10**6)
    parser.add_argument("--only", default="", help="run the cases with this in their name")
    args = parser.parse_args()
    print_machine()
    fresh = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder, "tracks.csv")
        for name, table, spelling in cases(args.rows):
            if args.only not in name:
                continue
            table.to_csv(path, index=False, **spelling)
            dates = ["timestamp"] if "timestamp" in table else None
            ours = fresh.apply(measure, [partial(read_tracks, path, warn=False)])
            theirs = fresh.apply(
                measure, [partial(pd.read_csv, path, parse_dates=dates, **spelling)]
            )
            print(
                "{}: {:.2f} s and {:.0f} MB; pandas {:.2f} s and {:.0f} MB".format(
                    name, *ours, *theirs
                )
            )
            print_ratio("time, evofor / pandas", ours[0] / theirs[0], at_most=6)


if __name__ == "__main__":
    main()
