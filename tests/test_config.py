import pickle
from pathlib import Path

import numpy as np
import pytest

from evofor import Config, InputError
from evofor.config import KEYS

TOML = '# Lévy dust\nsize = 101\nlandscape = "levy:2"\np_cue = 0.25\nwrap_sensing = true\n'


def test_equal_values_in_any_spelling_give_one_config():
    plain = Config(size=100, landscape="levy:2.0", density=1.0, cue_ties="random", p_cue=0.0)
    spelt = {"Size": 100.0, "landscape": " Levy: 2 ", "density": np.int8(1), "cue-ties": "RANDOM"}
    other = Config(**spelt, p_cue=-0.0)
    assert (other, hash(other), other.to_json()) == (plain, hash(plain), plain.to_json())
    assert pickle.loads(pickle.dumps(plain)) == plain


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"densty": 1}, 'unknown key "densty"; did you mean "density"'),
        ({"density": 1.01}, "density must be a number from 0 to 1, not 1.01"),
        ({"p_cue": float("nan")}, "p_cue"),
        ({"move_cost": float("inf")}, "move_cost"),
        ({"size": 1}, "size"),
        ({"size": 20_001}, "size .* to 20,000"),
        ({"size": 50.5}, "whole number"),
        ({"population": True}, "population"),
        ({"population": [4]}, "population"),
        ({"lifespan": 10**400}, "lifespan"),
        ({"seed": -1}, "seed"),
        ({"landscape": "levy"}, "levy:MU"),
        ({"landscape": "levy:nan"}, "levy:MU"),
        ({"fitness": "coverage"}, 'did you mean "eta_coverage"'),
        ({"wrap_sensing": "maybe"}, "true or false"),
        ({"genome_length": 5}, "mutations .* cannot exceed genome_length"),
        ({"population": 10**6, "genome_length": 101}, "limited"),
        ({"size": 5, "SIZE": 6}, "twice"),
    ],
)
def test_bad_values_are_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        Config(**keys)


def test_the_limits_lie_above_real_use():
    config = Config(size=10_000, lifespan=10**6, population=10**5, seed=str(2**64 - 1))
    assert config.seed == 2**64 - 1


def test_the_elite_count_follows_the_decimal_as_typed():
    assert Config(population=100, elite_fraction=0.29).elites == 29
    assert Config(population=9).elites == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "c.toml").write_bytes(TOML.replace("\n", line_end).encode(encoding))
    expected = Config(size=101, landscape="levy:2", p_cue=0.75, wrap_sensing=True)
    assert Config.from_toml(tmp_path / "c.toml", p_cue=0.75) == expected


@pytest.mark.parametrize("text", ["size = ", "size = 5\nsize = 6", "sise = 5", "p_cue = nan"])
def test_a_mistake_in_a_file_names_the_file(tmp_path, text):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=r"c\.toml: "):
        Config.from_toml(tmp_path / "c.toml")


def test_a_map_in_a_file_lies_relative_to_the_file(tmp_path):
    np.save(tmp_path / "Map.npy", np.eye(7))
    (tmp_path / "c.toml").write_text('landscape = "file:Map.npy"')
    assert Config.from_toml(tmp_path / "c.toml").size == 7


def test_the_manual_lists_every_key_with_its_default():
    page = (Path(__file__).parents[1] / "docs/config.md").read_text()
    for key, field in KEYS.items():
        assert f"| `{key}` | `{str(field.default).lower()}` |" in page
