import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import evofor
from evofor.model import reference

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def copy(small_run, tmp_path):
    return Path(shutil.copy(small_run, tmp_path / "copy.h5"))


def test_plain_h5py_finds_the_documented_layout(small_run, small_config):
    shapes = {
        "landscape": (61, 61),
        "generations/fitness": (50, 11),
        "generations/eta_energy": (50, 11),
        "generations/eta_coverage": (50, 11),
        "generations/genomes": (50, 11, 3, 30),
        "final/genomes": (11, 3, 30),
        "best/agent": (50,),
        "best/start": (50, 2),
        "best/steps": (50, 300, 2),
        "best/hits": (50, 301),
    }
    with h5py.File(small_run) as file:
        assert file.attrs["format_version"] == 2
        assert evofor.Config(**json.loads(file.attrs["config"])) == small_config
        provenance = json.loads(file.attrs["provenance"])
        assert {"versions", "command", "started", "finished", "ranks"} <= provenance.keys()
        for name, shape in shapes.items():
            dataset = file[name]
            assert dataset.shape == shape and dataset.attrs["description"]
            assert dataset.fletcher32 and dataset.compression == "gzip"


def test_stored_and_replayed_paths_are_the_lifetimes_that_were_scored(small_run):
    with evofor.open_run(small_run) as run:
        np.testing.assert_array_equal(run.best_agent, run.fitness.argmax(axis=1))
        for generation, agent in [(0, None), (41, None), (49, None), (17, 4), (49, 10)]:
            index = int(run.best_agent[generation]) if agent is None else agent
            genome = run.genomes(generation)[index]
            life = reference.live(run.landscape.tolist(), genome, run.config, generation, index)
            np.testing.assert_array_equal(run.trajectory(generation, agent), life.path)
            np.testing.assert_array_equal(run.hits(generation, agent), life.hits)
            assert run.eta_coverage[generation, index] == life.distinct / 301
            eaten = sum(life.hits)
            assert run.eta_energy[generation, index] == eaten / (eaten + life.distance / 2)
        np.testing.assert_array_equal(run.trajectory(agent=-1), run.trajectory(49, 10))
        np.testing.assert_array_equal(run.trajectories(-3)[1], run.trajectory(-2))
        scores = evofor.evaluate(run.landscape, run.genomes(20), run.config, generation=20)
        np.testing.assert_array_equal(scores.fitness, run.fitness[20])


def test_indexes_out_of_range_and_closed_files_are_refused(small_run):
    with evofor.open_run(small_run) as run:
        for arguments in [(50,), (-51,), (0.5,), (0, 11)]:
            with pytest.raises(evofor.InputError, match="must be a whole number"):
                run.trajectory(*arguments)
    with pytest.raises(evofor.InputError, match="closed"):
        run.trajectory()


def test_a_file_can_be_open_in_h5py_at_the_same_time(small_run):
    with h5py.File(small_run), evofor.open_run(small_run) as run:
        assert run.generations == 50


def test_truncated_and_foreign_files_are_named_as_such(copy):
    copy.write_bytes(copy.read_bytes()[:-1000])
    with pytest.raises(evofor.RunFileError, match=r"copy\.h5: the file is truncated"):
        evofor.open_run(copy)
    copy.write_text("notes")
    with pytest.raises(evofor.RunFileError, match="not an HDF5 file"):
        evofor.open_run(copy)
    h5py.File(copy, "w").close()
    with pytest.raises(evofor.RunFileError, match="not an evofor run file"):
        evofor.open_run(copy)


def test_a_newer_format_names_both_versions_and_the_remedy(copy):
    with h5py.File(copy, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(evofor.RunFileError, match=r"version 3 is newer .* 2; upgrade"):
        evofor.open_run(copy)


def test_a_missing_dataset_is_damage(copy):
    with h5py.File(copy, "r+") as file:
        del file["best/hits"]
    with pytest.raises(evofor.RunFileError, match="best/hits is missing"):
        evofor.open_run(copy)


def test_a_flipped_bit_is_an_error_and_not_a_wrong_path(copy):
    with h5py.File(copy) as file:
        offset = file["best/steps"].id.get_chunk_info(7).byte_offset + 60
    data = bytearray(copy.read_bytes())
    data[offset] ^= 4
    copy.write_bytes(data)
    with evofor.open_run(copy) as run:
        for read in (lambda: run.trajectory(7), run.verify):
            with pytest.raises(evofor.RunFileError, match="checksum"):
                read()


def test_long_paths_are_read_as_hdf5_reads_them(tmp_path, stored_arrays):
    config = evofor.Config(size=61, lifespan=4001, generations=20, modes=2)
    evofor.evolve(config, path := tmp_path / "run.h5")
    stored = stored_arrays(path)

    def assert_read_whole():
        with evofor.open_run(path) as run:
            lives, genomes = run.best_lives(1), run.genome_history()
        np.testing.assert_array_equal(genomes, stored["generations/genomes"])
        for name in ("steps", "hits", "modes"):
            np.testing.assert_array_equal(getattr(lives, name), stored[f"best/{name}"][1:])

    assert_read_whole()
    with h5py.File(path, "r+") as file:  # as h5repack may leave it
        del file["best/steps"]
        steps = stored["best/steps"]
        file.create_dataset("best/steps", data=steps, chunks=steps[:1].shape, compression="gzip")
        chunk = file["best/hits"].id.get_chunk_info(7)
    assert_read_whole()
    content = bytearray(path.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 4
    path.write_bytes(content)
    with pytest.raises(evofor.RunFileError, match="checksum"):
        assert_read_whole()


def test_stored_genes_out_of_range_never_reach_the_kernel(copy):
    with h5py.File(copy, "r+") as file:
        file["generations/genomes"][3, 2, 2, 0] = 30_000
    with evofor.open_run(copy) as run, pytest.raises(evofor.InputError, match="30000"):
        run.trajectory(3, 2)


@pytest.mark.parametrize("name", ["v1", "v2", "v2_best"])
def test_a_stored_file_of_each_version_opens_whole_and_extends(tmp_path, assert_same_run, name):
    old = shutil.copy(DATA / f"run_{name}.h5", tmp_path / "old.h5")
    with evofor.open_run(old) as run:
        run.verify()
        config = run.config
    evofor.evolve(config, tmp_path / "new.h5")
    assert_same_run(old, tmp_path / "new.h5")
    for each in ("old.h5", "new.h5"):
        assert evofor.evolve(config.replace(generations=9), tmp_path / each).generations_run == 3
    assert_same_run(old, tmp_path / "new.h5")


@pytest.mark.parametrize("name", ["v1", "v2", "v2_best"])
def test_a_checkpoint_of_each_version_resumes(tmp_path, assert_same_run, name):
    shutil.copytree(DATA / f"checkpoint_{name}", tmp_path / "run.h5.partial")
    with evofor.open_run(DATA / f"run_{name}.h5") as run:
        assert evofor.evolve(run.config, tmp_path / "run.h5").generations_run == 3
    assert_same_run(tmp_path / "run.h5", DATA / f"run_{name}.h5")
