"""What each release promised, held against today's code.

`data/release_N.json` is what this file prints when it is run as a script on release N. A pin is
never edited: later releases may add names, optional arguments, flags and columns, and no more.
"""

import argparse
import dataclasses
import hashlib
import inspect
import json
import tempfile
from importlib import import_module
from pathlib import Path

import h5py
import numpy as np
import pytest

import evofor
from evofor.cli import COMMANDS

PINS = sorted((Path(__file__).parent / "data").glob("release_*.json"))
SMALL = {"size": 61, "lifespan": 200, "population": 11, "generations": 12}
RULES = [
    {},
    {"landscape": "levy:1.5"},
    {"landscape": "levy:3", "density": 0.01},
    {"density": 0},
    {"p_cue": 0},
    {"p_cue": 1, "cue_radius": 2},
    {"cue_ties": "random"},
    {"wrap_sensing": True, "density": 0.02},
    {"regrowth": 7},
    {"stop_on_encounter": False},
    {"fitness": "energy"},
    {"move_cost": 0.3, "resource_gain": 7},
    {"genome_length": 7, "angle_bins": 5, "mutations": 3, "mutation_sigma": 9},
    {"elite_fraction": 0.5, "seed": 2**64 - 1},
    {"landscape": "patches:4", "fitness": "intake"},
    {"fitness": "sqrt(eaten) / (1 + min(distance, cues))"},
    {"modes": 2, "evolve_cue": True, "cue_radius": 2},
    {"modes": 4, "max_step": 9, "max_speed": 4},
    {"population": 12, "group_size": 4, "p_join": 0.4, "join_radius": 9, "join_memory": 3},
    {"population": 12, "group_size": 6, "evolve_join": True, "modes": 2, "regrowth": 7},
    {"record": "best"},
    {"record": "best", "population": 12, "group_size": 3, "modes": 2},
]


def arguments(function):
    """Rows of name, kind and default. A default that is no plain value counts only as present."""

    def default(value):
        plain = isinstance(value, int | float | str | tuple | None)
        return "required" if value is inspect.Parameter.empty else repr(value) if plain else "set"

    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in found if p.name[0] != "_"]


def members(kind):
    """The public attributes of a class, with the arguments of those that are methods."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("evofor")]
    names = {
        name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))
    }
    found = {name: inspect.getattr_static(kind, name, None) for name in names if name[0] != "_"}
    return {
        name: arguments(getattr(kind, name))
        if inspect.isfunction(member) or isinstance(member, classmethod)
        else None
        for name, member in sorted(found.items())
    }


def describe(thing):
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing), "members": {}}
    made = [] if issubclass(thing, Exception) else arguments(thing)
    return {"arguments": made, "members": members(thing)}


def flags(command):
    """Each flag and positional argument of a command and of its actions, with its arity."""
    parser = argparse.ArgumentParser(prog=command)
    import_module(f"evofor.cli.{command}").add_arguments(parser)
    found, parsers = {}, [parser]
    for parser in parsers:
        for place, action in enumerate(a for a in parser._actions if not a.option_strings):
            found[f"{parser.prog} #{place}"] = [action.nargs, action.required]
            if isinstance(action.choices, dict):
                parsers += action.choices.values()
        for action in parser._actions:
            for flag in action.option_strings:
                found[f"{parser.prog} {flag}"] = [action.nargs, action.required]
    return found


def digests(keys, path):
    evofor.evolve(evofor.Config(**keys), path, workers=1)
    found = {}

    def add(name, item):
        if isinstance(item, h5py.Dataset):
            content = f"{item.dtype}{item.shape}".encode() + item[...].tobytes()
            found[name] = hashlib.sha256(content).hexdigest()[:12]

    with h5py.File(path) as file:
        file.visititems(add)
    return found


def results(folder):
    """One of each kind of value that the public functions return."""
    config, walk = evofor.Config(**SMALL), np.random.default_rng(0).normal(size=(200, 2)).cumsum(0)
    outcome = evofor.evolve(config, folder / "run.h5", workers=1)
    np.savetxt(folder / "walk.csv", walk, delimiter=",", header="x,y", comments="")
    tracks = {"walk": evofor.read_tracks(folder / "walk.csv").tracks}
    campaign, fit = evofor.load_campaign("smoke"), evofor.classify(walk)
    status = evofor.campaign_status(folder, "smoke")
    with evofor.open_run(folder / "run.h5") as run:
        paths = run.best_paths()
    return {
        "evolve": outcome,
        "summary": outcome.summary,
        "best_paths": paths,
        "classify.curves": fit.curves,
        "identify": evofor.identify(walk),
        "run_table": evofor.run_table(folder / "run.h5"),
        "classify_many": evofor.classify_many(folder / "run.h5", tracks, workers=1),
        "load_campaign": campaign,
        "load_campaign.runs": campaign.runs[0],
        "campaign_status": status[0],
    }


def columns(found):
    table = found["classify_many"].table
    tables = {"table": table, "summary": evofor.summarise(table), "runs": found["run_table"]}
    return {name: list(each.columns) for name, each in tables.items()}


def campaign_runs():
    return [[run.name, run.config.seed] for run in evofor.load_campaign("paper").runs]


@pytest.fixture(params=PINS, ids=lambda path: path.stem, scope="module")
def pin(request):
    return json.loads(request.param.read_text())


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    return results(tmp_path_factory.mktemp("returned"))


def assert_accepts(now, then, where):
    """Every call that suited the arguments `then` suits `now`, and means the same."""
    by_name = {row[0]: row for row in now}
    positional = [row[0] for row in then if row[1].startswith("POSITIONAL")]
    assert [row[0] for row in now[: len(positional)]] == positional, where
    for name, kind, default in then:
        assert name in by_name, f"{where}: {name}"
        assert by_name[name][1] in (kind, "POSITIONAL_OR_KEYWORD"), f"{where}: {name}"
        assert default in (by_name[name][2], "required"), f"{where}: {name}"
    for name in by_name.keys() - {row[0] for row in then}:
        assert by_name[name][2] != "required" or "VAR" in by_name[name][1], f"{where}: {name}"


def assert_has_members(now, then, where):
    assert then.keys() <= now.keys(), where
    for name, pinned in then.items():
        assert (now[name] is None) == (pinned is None), f"{where}.{name}"
        assert_accepts(now[name] or [], pinned or [], f"{where}.{name}")


def test_public_names_keep_their_arguments_and_members(pin):
    assert pin["names"].keys() <= set(evofor.__all__)
    for name, then in pin["names"].items():
        now = describe(getattr(evofor, name))
        assert_accepts(now["arguments"], then["arguments"], name)
        assert_has_members(now["members"], then["members"], name)


def test_returned_values_keep_their_members(pin, returned):
    for name, then in pin["returned"].items():
        assert_has_members(members(type(returned[name])), then, name)
    assert len(returned["best_paths"]) == 3  # a tuple, which programs unpack


def test_config_keys_keep_their_defaults(pin):
    assert pin["config"].items() <= dataclasses.asdict(evofor.Config()).items()


def test_commands_keep_their_flags_and_require_no_new_one(pin):
    for command, then in pin["flags"].items():
        now = flags(command)
        assert {flag: now.get(flag) for flag in then} == then
        prefixes = {flag.rpartition(" ")[0] for flag in then}
        added = [flag for flag in now.keys() - then.keys() if flag.rpartition(" ")[0] in prefixes]
        assert not [flag for flag in added if now[flag][1]]


def test_tables_keep_their_columns_in_order(pin, returned):
    now = columns(returned)
    for table, then in pin["columns"].items():
        assert [name for name in now[table] if name in then] == then


def test_the_paper_campaign_keeps_its_names_and_seeds(pin):
    assert campaign_runs() == pin["paper"]


def test_runs_under_each_rule_keep_their_datasets_and_bits(pin, tmp_path):
    for index, (keys, then) in enumerate(pin["runs"]):
        assert digests(keys, tmp_path / f"{index}.h5") == then, keys


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = results(Path(scratch))
        runs = [SMALL | rule for rule in RULES]
        parts = {
            "names": {name: describe(getattr(evofor, name)) for name in evofor.__all__},
            "returned": {name: members(type(value)) for name, value in found.items()},
            "config": evofor.Config().to_dict(),
            "flags": {command: flags(command) for command in COMMANDS},
            "columns": columns(found),
            "paper": campaign_runs(),
            "runs": [[keys, digests(keys, f"{scratch}/{n}.h5")] for n, keys in enumerate(runs)],
        }

    def lines(part):
        if isinstance(part, list):
            return "[\n" + ",\n".join(map(json.dumps, part)) + "\n]"
        return "{\n" + ",\n".join(json.dumps({k: v})[1:-1] for k, v in part.items()) + "\n}"

    print("{\n" + ",\n".join(f'"{name}": {lines(part)}' for name, part in parts.items()) + "\n}")
