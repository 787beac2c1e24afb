from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evofor import read_tracks


@pytest.fixture
def exports():
    return Path(__file__).parents[1] / "data" / "tracks"


@pytest.fixture
def read(tmp_path):
    """Read text, bytes, an array or a dict of columns as if it were a user's file."""

    def read(content, **options):
        path = tmp_path / "walk.txt"
        if isinstance(content, dict):
            content = pd.DataFrame(content).to_csv(index=False)
        if isinstance(content, np.ndarray):
            with path.open("wb") as file:
                np.save(file, content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks(path, warn=False, **options)

    return read


@pytest.fixture
def one(read):
    """The only track in a file."""

    def one(content, **options):
        (track,) = read(content, **options).tracks
        return track

    return one


@pytest.fixture
def sample(exports):
    """Read one of the small files that stand for a kind of fault."""
    return lambda name, **options: read_tracks(exports / name, warn=False, **options)


@pytest.fixture
def m2():
    """A track's pairs at a lag, and their mean squared displacement."""

    def m2(track, lag=1):
        _, first, second = np.intersect1d(track.frames + lag, track.frames, return_indices=True)
        return len(first), ((track.xy[second] - track.xy[first]) ** 2).sum(axis=1).mean()

    return m2
