import io
import json
import pickle
import sys
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest

from evofor import InputError, read_tracks


def long_table(frames, paths):
    tables = [
        pd.DataFrame({"track": name, "frame": frames, "x": xy[:, 0], "y": xy[:, 1]})
        for name, xy in paths.items()
    ]
    return pd.concat(tables).sample(frac=1, random_state=0)


def poses(frames, paths):
    columns = {
        ("net", name, "nose", coord): values
        for name, xy in paths.items()
        for coord, values in zip(("x", "y", "likelihood"), (*xy.T, 1.0), strict=True)
    }
    table = pd.DataFrame(columns, frames).reindex(range(frames[-1] + 1))
    return table.rename_axis(columns=["scorer", "individuals", "bodyparts", "coords"])


def write_wide(path, *track):
    table = poses(*track)
    table.columns = [f"{name}_{coord}" for _, name, _, coord in table.columns]
    table.to_csv(path, index=False)


def write_npy(path, *track):
    rows = long_table(*track).to_records(index=False, column_dtypes={"track": "U9"})
    with path.open("wb") as file:
        np.save(file, rows)


def write_xlsx(path, *track):
    with path.open("wb") as file:
        long_table(*track).to_excel(file, index=False, engine="openpyxl", startrow=2, startcol=1)


def write_gpx(path, frames, paths):
    times = pd.to_datetime(frames, unit="h").strftime("%Y-%m-%dT%H:%M:%SZ")
    point = '<trkpt lon="{!r}" lat="{!r}"><name>n</name><time>{}</time></trkpt>\n'.format
    track = "<trk><name>{}</name><trkseg>{}</trkseg></trk>".format
    tracks = (track(n, "".join(map(point, *xy.T.tolist(), times))) for n, xy in paths.items())
    path.write_text(f"<gpx>{''.join(tracks)}</gpx>", "utf-16")


def write_deeplabcut(path, *track):
    table = poses(*track)
    rows = np.zeros(len(table), [("index", "i8"), ("values_block_0", "f8", table.shape[1])])
    rows["index"], rows["values_block_0"] = table.index, table
    with h5py.File(path, "w") as file:
        file.attrs["PYTABLES_FORMAT_VERSION"] = np.bytes_("2.1")
        file["df/table"] = rows
        file["df"].attrs["info"] = np.bytes_(pickle.dumps(list(table.columns.names), 0))
        names = np.bytes_(pickle.dumps(list(table.columns), 0))
        file["df/table"].attrs["values_block_0_kind"] = names


def write_sleap(path, frames, paths):
    with h5py.File(path, "w") as file:
        xy = poses(frames, paths).to_numpy().reshape(-1, len(paths), 1, 3)[..., :2]
        file["tracks"], file["node_names"], file["track_names"] = xy, ["nose"], list(paths)
        file["tracks"].attrs["dims"] = json.dumps(["frame", "track", "node", "xy"])


WRITERS = {
    "csv": lambda path, *t: long_table(*t).to_csv(path),
    "german": lambda path, *t: long_table(*t).to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "gzip": lambda path, *t: long_table(*t).to_csv(path, sep=" ", index=False, compression="gzip"),
    "wide": write_wide,
    "deeplabcut csv": lambda path, *t: poses(*t).to_csv(path),
    "dataframe": lambda path, *t: long_table(*t),
    "deeplabcut dataframe": lambda path, *t: poses(*t),
    "parquet": lambda path, *t: long_table(*t).to_parquet(path),
    "npy": write_npy,
    "xlsx": write_xlsx,
    "gpx": write_gpx,
    "deeplabcut": write_deeplabcut,
    "sleap": write_sleap,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_random_tracks_come_back_from_every_format(tmp_path, kind):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        frames = np.flatnonzero(np.append(True, rng.random(rng.integers(20, 200)) < 0.8))
        steps = rng.normal(size=(rng.integers(2, 5), len(frames), 2)) * 10.0 ** rng.integers(-4, 0)
        paths = {f"fish{i}": xy for i, xy in enumerate(steps.cumsum(axis=1))}
        held = WRITERS[kind](path := tmp_path / "tracks", frames, paths)
        tracks = read_tracks(path if held is None else held, coordinates="positions").tracks
        assert [track.name for track in tracks] == list(paths)
        for track in tracks:
            assert np.array_equal(track.frames, frames)
            # openpyxl writes 16 digits
            np.testing.assert_allclose(track.xy, paths[track.name], 1e-15 if kind == "xlsx" else 0)


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("format.xlsx", 2, 1),
        ("format.parquet", 2, 1),
        ("format.gpx", 1, 10_003),
        ("format_dlc.h5", 2, 1),
    ],
)
def test_files_that_other_programs_wrote_are_read(sample, m2, name, count, expected):
    found = [(len(track.xy), m2(track)[1]) for track in sample(name).tracks]
    assert found == [(60, pytest.approx(expected, rel=1e-4))] * count


def archive(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as packed:
        packed.writestr(name, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pickle.dumps({"x": 1}), "a Python pickle, which is never opened"),
        (pickle.dumps({"x": 1}, 0), "a Python pickle"),
        (b"MATLAB 5.0 MAT-file", "MATLAB file; export it with writetable"),
        (b"X\n\0\0\0\3", "R data file; export it with write.csv"),
        (b'{"type": "FeatureCollection"}', "GeoJSON"),
        (b'<?xml version="1.0"?><kml/>', "KML file; convert it to GPX"),
        (b'<?xml version="1.0"?><TrackMate/>', "TrackMate session; export its table of spots"),
        (archive("arr_0.npy"), "NPZ archive"),
        (archive("walk.csv"), "ZIP archive; unpack it"),
        (b"\x89PNG\r\n", "an image or a video"),
        (b"PAR1\0\0", "damaged or incomplete Parquet"),
        (b"\x89HDF\r\n", "damaged HDF5"),
        (b"\xd0\xcf\x11\xe0", "damaged or encrypted spreadsheet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_with_the_export_to_use(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [("format.xlsx", "python_calamine", "excel"), ("format.parquet", "pyarrow", "parquet")],
)
def test_a_missing_extra_is_named(sample, monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f'needs the extra "{extra}": pip install '):
        sample(name)
