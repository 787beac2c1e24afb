import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import evofor
from evofor._native.fitness import Scorer
from evofor.rules import fitness

CONFIG = evofor.Config(size=31, lifespan=80, population=9, generations=4)
LAND, GENOMES = evofor.make_landscape(CONFIG), evofor.founders(CONFIG)


def scores(formula, **keys):
    return evofor.evaluate(LAND, GENOMES, CONFIG.replace(fitness=formula, **keys))


@pytest.mark.parametrize(
    "formula, expected",
    [
        ("product", lambda s: s.eta_energy * s.eta_coverage),
        ("energy", lambda s: s.eta_energy),
        ("intake", lambda s: s.eaten / 80),
        ("eaten / (1 + distance)", lambda s: s.eaten / (1 + s.distance)),
        ("distinct - 0.1 * cues - -eaten", lambda s: s.distinct - 0.1 * s.cues + s.eaten),
        ("min(eaten, 12, sqrt(distance))", lambda s: np.fmin(s.eaten, 12).clip(0, s.distance**0.5)),
        ("max(eaten, 14) / lifespan / 3", lambda s: np.fmax(s.eaten, 14) / 80 / 3),
    ],
)
def test_fitness_is_its_formula_to_the_bit(formula, expected):
    found = scores(formula)
    np.testing.assert_array_equal(found.fitness, expected(found))


def test_a_row_in_the_table_is_all_that_a_new_name_takes(monkeypatch):
    monkeypatch.setitem(fitness.FITNESSES, "roaming", fitness.Fitness("distinct * 2", "sites"))
    found = scores("Roaming")
    np.testing.assert_array_equal(found.fitness, 2 * found.distinct)


def test_cues_counts_the_decisions_that_followed_the_cue():
    one_update = np.ones_like(GENOMES)
    for p_cue, cues in ((0, 0), (1, 80)):
        found = evofor.evaluate(LAND, one_update, CONFIG.replace(p_cue=p_cue))
        assert found.cues.tolist() == [cues] * 9


def test_spellings_of_one_formula_are_one_config():
    spellings = ["eaten / (1 + distance)", " (Eaten)÷(1.0+DISTANCE)\n", "+eaten/(1e0 + distance)"]
    assert {evofor.Config(fitness=text).fitness for text in spellings} == {spellings[0]}


def arithmetic(inner):
    def binary(sign, operation):
        return st.builds(
            lambda a, b: (f"({a[0]}){sign}({b[0]})", operation(a[1], b[1])), inner, inner
        )

    def call(name, operation):
        return st.builds(
            lambda a, b: (f"{name}({a[0]},{b[0]})", operation(a[1], b[1])), inner, inner
        )

    operations = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
    return st.one_of(
        *(binary(*pair) for pair in operations.items()),
        call("min", lambda a, b: b if b < a or math.isnan(b) else a),
        call("max", lambda a, b: b if b > a or math.isnan(b) else a),
        inner.map(lambda a: (f"-({a[0]})", -a[1])),
        inner.map(lambda a: (f"sqrt({a[0]})", np.sqrt(a[1]))),
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.recursive(
        st.sampled_from([("eaten", 7.0), ("cues", 0.0), ("0.1", 0.1), ("1e16", 1e16)]),
        arithmetic,
        max_leaves=7,
    )
)
def test_any_formula_keeps_its_value_through_its_canonical_spelling(case):
    config = evofor.Config(fitness=case[0])
    assert evofor.Config(fitness=config.fitness) == config
    np.testing.assert_equal(Scorer(config)(np.array([[7, 3, 2, 0]]))[0, 0], case[1] + 0.0)


@pytest.mark.parametrize(
    "formula, message",
    [
        ("eaten / distanse", 'unknown name "distanse"; did you mean "distance"'),
        ("intak", 'did you mean "intake"'),
        ("2 * intake", "the names are eaten, distance"),
        ("sqr(eaten)", 'did you mean "sqrt"'),
        ("log(eaten)", "the functions are min, max, sqrt"),
        ("min(eaten)", "two arguments or more"),
        ("sqrt(1, 2)", "one argument"),
        ("eaten ** 2", "powers"),
        ("0,5 * eaten", "write decimals as 0.5"),
        ("(eaten", "no whole formula"),
        ("", "no whole formula"),
        ("eaten // 2", "no formula"),
        ("eaten.real", "no formula"),
        ("2j", "no formula"),
        ("eaten # + 1", "'#' has no meaning"),
        ("__import__('os')", "has no meaning"),
        ("1e999", "too large"),
        ("eaten+" * 60 + "1", "limited to 300"),
        (3, "or a formula"),
    ],
)
def test_a_mistake_is_explained(formula, message):
    with pytest.raises(evofor.InputError, match=message):
        evofor.Config(fitness=formula)


@pytest.mark.parametrize("formula", ["eaten / cues", "max(0, sqrt(-eaten))", "1e+300 * distance"])
def test_nan_or_infinity_is_an_error_that_names_the_formula(formula, tmp_path):
    config = CONFIG.replace(fitness=formula, p_cue=0)
    for attempt in (
        lambda: scores(formula, p_cue=0),
        lambda: evofor.evolve(config, tmp_path / "r"),
    ):
        with pytest.raises(evofor.InputError, match="gives") as error:
            attempt()
        assert formula in str(error.value)
    assert evofor.evolve(CONFIG, tmp_path / "r").generations_run == 4  # nothing is in the way


def test_ranks_report_a_bad_formula_once(command, mpiexec_path, tmp_path):
    flags = command.flags(CONFIG.replace(fitness="eaten / cues", p_cue=0))
    done = command("run", "-o", tmp_path / "r.h5", *flags, under=[mpiexec_path, "-n", 2])
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "eaten / cues" in done.stderr


def test_negative_fitness_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="every negative value counts as 0") as caught:
        evofor.evolve(CONFIG.replace(fitness="eaten - distance"), tmp_path / "r.h5")
    assert len(caught) == 1


def test_a_formula_makes_a_plain_file_name(tmp_path):
    (tmp_path / "c.toml").write_text('[[grid]]\nfitness = ["eaten/(1+cues)", "eaten/1+cues"]')
    names = [run.name for run in evofor.load_campaign(tmp_path / "c.toml").runs]
    assert len(set(names)) == 2 and names[0].startswith("uniform_fitness-eaten-over-1+cues_r0_")
