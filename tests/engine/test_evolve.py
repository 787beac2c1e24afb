import hashlib
import shutil
import tracemalloc

import numpy as np
import pytest

import evofor
from evofor._native.crew import Crew
from evofor.engine import evaluator, recorder
from evofor.model.breeding import Breeder, founders
from evofor.model.summary import Summary
from evofor.model.vector import supported_paths
from evofor.store.state import run_state


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.h5"


@pytest.mark.parametrize("path", supported_paths())
@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_small_run_has_its_pinned_digest(
    small_config, out, stored_arrays, monkeypatch, workers, path
):
    """Published numbers rest on this. It may change only to correct a wrong result."""
    monkeypatch.setenv("EVOFOR_VECTOR", path)
    evofor.evolve(small_config, out, workers)
    arrays = stored_arrays(out)
    digest = hashlib.sha256(b"".join(arrays[name].tobytes() for name in sorted(arrays)))
    assert digest.hexdigest()[:24] == "522ad8aa43e64f23ab8064c8"
    assert list(out.parent.iterdir()) == [out]


def test_each_stored_generation_is_bred_from_the_one_before(long_run, long_config):
    with evofor.open_run(long_run) as run:
        history = [*run.genome_history(), run.final_genomes]
        np.testing.assert_array_equal(history[0], founders(long_config))
        for generation in (0, 39, 40, 123, 199):
            parents, fitness = history[generation], run.fitness[generation]
            breeder, rows = Breeder(long_config, Crew(1)), parents.reshape(150, -1)
            children = breeder.breed(rows, fitness, generation, range(150))
            np.testing.assert_array_equal(history[generation + 1].reshape(150, -1), children)


def test_selection_raises_fitness(small_run):
    with evofor.open_run(small_run) as run:
        assert run.fitness[-1].mean() > 2 * run.fitness[0].mean()


def test_the_smallest_run_works(out):
    keys = {"size": 2, "lifespan": 1, "population": 1, "generations": 1, "genome_length": 1}
    evofor.evolve(evofor.Config(**keys, mutations=1, angle_bins=1), out)
    with evofor.open_run(out) as run:
        assert run.trajectory().shape == (2, 2) and run.eta_coverage.tolist() == [[1]]


def test_repeating_a_finished_run_touches_nothing(small_config, small_run):
    before = small_run.stat().st_mtime_ns, small_run.parent.stat().st_mtime_ns
    outcome = evofor.evolve(small_config, small_run)
    assert outcome.was_finished and outcome.generations_run == 0
    assert (small_run.stat().st_mtime_ns, small_run.parent.stat().st_mtime_ns) == before


def test_stopping_resuming_and_extending_change_nothing(
    small_config, small_run, out, stop_at, assert_same_run
):
    stop_at(small_config.replace(generations=20), out, 7, workers=2, labels={"replicate": 3})
    assert run_state(out) == (False, 7, False)
    with pytest.raises(evofor.RunFileError, match="unfinished, at generation 7"):
        evofor.open_run(out)
    assert evofor.evolve(small_config.replace(generations=30), out, 1).generations_run == 23
    stop_at(small_config, out, 45)
    assert evofor.evolve(small_config.replace(generations=30), out).was_finished
    assert evofor.evolve(small_config, out, 3).generations_run == 5
    assert_same_run(out, small_run)
    with evofor.open_run(out) as run:
        assert [launch["first_generation"] for launch in run.provenance["earlier"]] == [0, 7, 30]
        assert run.provenance["labels"] == {"replicate": 3}


@pytest.mark.parametrize("finished", [True, False])
def test_another_config_is_refused_by_its_keys_unless_overwriting(
    small_config, small_run, out, stop_at, assert_same_run, finished
):
    other = small_config.replace(seed=1, p_cue=0.25, generations=60)
    evofor.evolve(other, out) if finished else stop_at(other, out, 5)
    message = "p_cue is 0.25, not 0.5, generations is 60, not 50, seed is 1, not 42.*--overwrite"
    with pytest.raises(evofor.InputError, match=message):
        evofor.evolve(small_config, out)
    assert run_state(out) == (finished, 0 if finished else 5, False)
    evofor.evolve(small_config, out, overwrite=True)
    assert_same_run(out, small_run)


def test_an_overwritten_file_stays_until_its_successor_is_whole(
    small_config, small_run, out, stop_at
):
    shutil.copy(small_run, out)
    other = small_config.replace(seed=1)
    stop_at(other, out, 20, overwrite=True)
    assert out.read_bytes() == small_run.read_bytes()
    assert evofor.evolve(other, out, overwrite=True).generations_run == 30


def test_an_output_that_is_no_run_file_is_left_alone(small_config, out):
    out.write_text("thesis")
    with pytest.raises(evofor.RunFileError, match="not an HDF5 file"):
        evofor.evolve(small_config, out)
    for folder in (out.parent, f"{out.parent}/new/"):
        with pytest.raises(evofor.InputError, match="not an ordinary file"):
            evofor.evolve(small_config, folder, overwrite=True)
    assert out.read_text() == "thesis" and list(out.parent.iterdir()) == [out]


def test_a_damaged_file_does_not_pass_for_finished(small_config, small_run, out):
    data = bytearray(small_run.read_bytes())
    data[len(data) // 2] ^= 1
    out.write_bytes(data)
    with pytest.raises(evofor.RunFileError, match=r"damaged run file.*--overwrite"):
        evofor.evolve(small_config, out)


def test_a_second_writer_is_refused_even_through_a_link(
    small_config, small_run, out, assert_same_run
):
    (link := out.with_name("link.h5")).symlink_to(out)

    def intrude(done, best):
        if done == 5:
            assert run_state(out).writing
            with pytest.raises(evofor.EvoforError, match="another process is writing"):
                evofor.evolve(small_config, link, overwrite=True)

    evofor.evolve(small_config, out, progress=intrude)
    assert_same_run(out, small_run)


@pytest.mark.parametrize("damage", ["truncate", "flip", "remove"])
def test_a_damaged_segment_is_recomputed(
    small_config, small_run, out, stop_at, assert_same_run, damage
):
    for generation in (10, 20, 30):
        stop_at(small_config, out, generation)
    segment = out.parent / "out.h5.partial/00000010-00000020.npz"
    data = bytearray(segment.read_bytes())
    data[len(data) // 2] ^= 1
    segment.write_bytes(data[:500] if damage == "truncate" else data)
    if damage == "remove":
        segment.unlink()
    with pytest.warns(UserWarning, match="recomputing from generation 10"):
        assert evofor.evolve(small_config, out).generations_run == 40
    assert_same_run(out, small_run)


def test_a_checkpoint_follows_the_generation_in_which_it_falls_due(
    small_config, small_run, out, monkeypatch, assert_same_run
):
    assert evaluator.CHECKPOINT_SECONDS <= 5
    monkeypatch.setattr(evaluator, "CHECKPOINT_SECONDS", 0)
    saved = []
    evofor.evolve(small_config, out, progress=lambda *_: saved.append(run_state(out).generation))
    assert saved == list(range(1, 51))
    assert_same_run(out, small_run)


def test_memory_does_not_grow_with_the_generations(small_config, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "SEGMENT_BYTES", 2**19)
    peaks = []
    for generations in (400, 2400):
        tracemalloc.start()
        evofor.evolve(small_config.replace(generations=generations), tmp_path / f"{generations}", 1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_run_beyond_the_machine_s_memory_is_refused_at_once(out, monkeypatch):
    monkeypatch.setattr(evofor.machine, "allowed_memory", lambda: 10**9)
    with pytest.raises(evofor.InputError, match=r"GB of memory, but only 1\.0 GB"):
        evofor.evolve(evofor.Config(size=20_000), out)
    assert not list(out.parent.iterdir())


def test_a_run_holds_its_user_map_and_outlives_the_file(tmp_path, out):
    mask = np.random.default_rng(0).random((30, 30)) < 0.2
    np.save(tmp_path / "a.npy", mask)
    keys = {"lifespan": 50, "population": 4}
    evofor.evolve(evofor.Config(landscape=f"file:{tmp_path}/a.npy", generations=3, **keys), out)
    (tmp_path / "a.npy").rename(tmp_path / "b.npy")
    evofor.reevaluate(out, tmp_path / "off.h5", p_cue=0, seed=1)
    moved = evofor.Config(landscape=f"file:{tmp_path}/b.npy", generations=5, **keys)
    assert evofor.evolve(moved, out).generations_run == 2
    (tmp_path / "b.npy").unlink()
    for path in (out, tmp_path / "off.h5"):
        with evofor.open_run(path) as run:
            np.testing.assert_array_equal(run.landscape, mask)


def test_evaluating_under_the_same_rules_reproduces_the_run(long_run, out, assert_same_run):
    evofor.reevaluate(long_run, out)
    assert_same_run(out, long_run)


def test_evaluating_changes_the_rules_but_not_the_genomes_or_the_map(small_run, out):
    evofor.reevaluate(small_run, out, p_cue=0)
    with evofor.open_run(small_run) as on, evofor.open_run(out) as off:
        assert (off.source_config, off.config) == (on.config, on.config.replace(p_cue=0))
        np.testing.assert_array_equal(off.genome_history(), on.genome_history())
        scores = evofor.evaluate(on.landscape, on.genomes(30), off.config, generation=30)
        np.testing.assert_array_equal(off.fitness[30], scores.fitness)
        assert (off.fitness != on.fitness).mean() > 0.9
    assert evofor.reevaluate(small_run, out, p_cue=0).was_finished
    with pytest.raises(evofor.InputError, match="holds an evaluation"):
        evofor.evolve(off.config, out)


def test_evaluating_refuses_what_the_genomes_fix_and_its_own_input(small_run, out):
    with pytest.raises(evofor.InputError, match="fix size, mutations"):
        evofor.reevaluate(small_run, out, size=99, mutations=1)
    with pytest.raises(evofor.InputError, match="is the run being evaluated"):
        evofor.reevaluate(small_run, small_run, overwrite=True, p_cue=0)
    assert not out.exists()


@pytest.mark.parametrize("step, speed, trapped", [(13, 1, True), (1, 1, False), (90, 200, False)])
def test_slow_agents_with_long_steps_are_trapped(step, speed, trapped):
    genomes = np.tile(np.array([[step], [speed], [0]], np.int16), (4, 1, 30))
    summary = Summary.of(1500, [0.2, 0.27, 0.9], genomes)
    assert (summary.median_step, summary.median_speed, summary.trapped) == (step, speed, trapped)
