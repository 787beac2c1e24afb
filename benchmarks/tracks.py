"""Time `read_tracks` on a million rows, beside `pandas.read_csv` on the same file.

pandas only parses the cells. It finds no columns, checks no clock and projects nothing.

    python benchmarks/tracks.py [--rows N]
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cpu_seconds

from evofor import read_tracks


def cases(rows: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, str]]]:
    """Each case's name, table and options for `to_csv`."""
    rng = np.random.default_rng(0)
    index = np.arange(rows)
    x, y = rng.normal(size=(2, rows)).cumsum(axis=1).round(4)
    long = pd.DataFrame({"t": (index * 0.04).round(2), "x": x, "y": y})
    yield "one track", long, {}
    yield "one track, semicolons and decimal commas", long, {"sep": ";", "decimal": ","}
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10**6)
    rows = parser.parse_args().rows
    print(f"{'CPU seconds':46}{'evofor':>8}{'pandas':>8}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tracks.csv")
        for name, table, spelling in cases(rows):
            table.to_csv(path, index=False, **spelling)
            dates = ["timestamp"] if "timestamp" in table else None
            ours = cpu_seconds(read_tracks, path)
            theirs = cpu_seconds(pd.read_csv, path, parse_dates=dates, **spelling)
            print(f"{name:46}{ours:8.2f}{theirs:8.2f}{ours / theirs:7.1f}", flush=True)


if __name__ == "__main__":
    main()
