import numpy as np
import pytest

from evofor import InputError

ROWS = np.arange(400)


def walk(seed=0):
    return np.random.default_rng(seed).normal(size=(len(ROWS), 2)).cumsum(axis=0)


def table(xy, **more):
    return {"t": ROWS, "x": xy[:, 0], "y": xy[:, 1]} | more


@pytest.mark.parametrize(
    "animal", [ROWS % 2, ROWS // 200, np.random.default_rng(0).integers(3, size=len(ROWS))]
)
def test_animals_under_an_unusual_name_are_not_joined(read, animal):
    paths = np.array([walk(seed) + 100 * seed for seed in range(3)])
    columns = table(paths[animal, ROWS], turtle=animal)
    with pytest.raises(InputError, match=r'give --track "turtle", or --track "none"'):
        read(columns)
    assert len(read(columns, track="turtle").tracks) == animal.max() + 1
    assert len(read(columns, track="none").tracks) == 1


def test_trials_of_one_animal_are_not_joined(read):
    xy = np.concatenate([walk(seed)[:100] for seed in range(4)])
    with pytest.raises(InputError, match=r'--track "animal\+trial", or --track "animal"'):
        read(table(xy, animal="m1", trial=ROWS // 100))


@pytest.mark.parametrize("name", ["turtle_id", "TurtleID", "id.turtle"])
def test_an_identifier_is_a_candidate_even_without_jumps(read, name):
    columns = table(walk(), **{name: ROWS % 2})
    with pytest.raises(InputError, match=f'--track "{name}"'):
        read(columns)
    assert any(f'warning: "{name}"' in note for note in read(columns | {"track": 1}).notes)


@pytest.mark.parametrize("bout", [1, 5, 50])
def test_states_flags_and_comments_name_no_tracks(one, bout):
    rng = np.random.default_rng(0)
    fast, bad = ROWS // bout % 4 == 3, rng.random(len(ROWS)) < 0.05
    steps = rng.normal(size=(len(ROWS), 2)) + 30 * fast[:, None]
    xy = steps.cumsum(axis=0) + bad[:, None] * rng.normal(0, 500, steps.shape)
    extras = {
        "state": np.where(fast, "travel", "search"),
        "behaviour_id": fast * 1,
        "ok": ~bad,
        "comment": np.where(bad, "poor fix", ""),
        "event_id": ROWS,
        "study_id": 7,
    }
    assert len(one(table(xy, **extras)).xy) == len(ROWS)


def test_a_move_during_a_gap_or_round_the_edge_is_no_jump(one):
    day = ROWS // 100
    assert len(one(table(walk() + 50 * day[:, None], t=ROWS + 900 * day, day=day)).xy) == len(ROWS)
    xy = walk() + ROWS[:, None] * (1, 0)
    assert len(one(table(xy % 100, lap=xy[:, 0] // 100), period=100).xy) == len(ROWS)


def test_a_track_that_changes_its_utm_zone_is_refused(read):
    zone = 32 + ROWS // 200
    with pytest.raises(InputError, match="project all rows to one zone"):
        read(table(walk() - zone[:, None] * (666_000, 0), utm_zone=zone))


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_blank_lines_part_tracks_only_if_the_position_jumps(read, one, gap):
    def text(*paths):
        return gap.join("".join(f"{x} {y}\n" for x, y in path) for path in paths)

    with pytest.raises(InputError, match=f"line {401 + len(gap)} .*--track blocks"):
        read(text(walk(), walk(1)))
    first, second = read(text(walk(), walk(1)), track="blocks").tracks
    assert (first.name, second.name) == ("1", "2") and np.array_equal(second.xy, walk(1))
    assert np.array_equal(one(text(walk()[:200], walk()[200:])).xy, walk())
