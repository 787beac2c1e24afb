import shutil

import h5py
import numpy as np
import pytest

from evofor import InputError, read_tracks
from evofor.tracks import is_track_file


def outline(file):
    return {track.name: track.xy[:, 0].tolist() for track in file.tracks}


def test_a_sleap_analysis_file_gives_a_track_for_each_animal(sample):
    with pytest.raises(InputError, match='choose one of "A", "B"'):
        sample("sleap.analysis.h5")
    found = outline(sample("sleap.analysis.h5", body_part="A", min_likelihood=0.5))
    assert found == {"female": [0, 2, 3, 4], "male": [10, 12, 14]}


def test_deeplabcuts_fixed_layout_is_read_as_its_csv(sample):
    found = outline(sample("deeplabcut_fixed.h5", body_part="snout"))
    assert found == outline(sample("deeplabcut.csv", body_part="snout"))


def test_pickled_column_names_are_never_run(exports, tmp_path):
    path, trace = shutil.copy(exports / "format_dlc.h5", tmp_path), tmp_path / "ran"
    with h5py.File(path, "r+") as file:
        makes_folder = np.bytes_(f"cos\nmkdir\n(V{trace}\ntR.")
        file["df_with_missing/table"].attrs["values_block_0_kind"] = makes_folder
    with pytest.raises(InputError, match="pickled objects, which are not run"):
        read_tracks(path)
    assert not trace.exists()


def test_hdf5_is_told_from_a_run_by_its_content(exports, tmp_path):
    assert all(is_track_file(path) for path in exports.glob("*.h5"))
    assert not is_track_file(exports.parent / "run_v1.h5", named=True)
    with h5py.File(project := tmp_path / "labels.slp", "w") as file:
        file["tracks_json"] = []
    assert is_track_file(project, named=True) and not is_track_file(project)
    with pytest.raises(InputError, match="Export Analysis HDF5"):
        read_tracks(project)
