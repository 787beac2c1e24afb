import numpy as np
import pytest
from PIL import Image, ImageSequence

import evofor
from evofor.cli import main


def eaten_sites(frame, panel, size, colour=(0, 134, 98)):
    """Read one panel back: the sites of a colour, by default the palette's dark green."""
    scale = 600 // size
    left = 12 + panel * (size * scale + 12)
    pixels = np.asarray(frame.convert("RGB"))[34 : 34 + size * scale, left : left + size * scale]
    green = (pixels == colour).all(axis=2).reshape(size, scale, size, scale)
    return {(x, size - 1 - row) for row, x in np.argwhere(green.any(axis=(1, 3))).tolist()}


def test_each_panel_shows_what_its_forager_has_eaten_so_far(small_run, tmp_path, capsys):
    path = tmp_path / "walk.gif"
    assert main(["animate", str(small_run), "-o", str(path), "--frames", "31", "--early", "2"]) == 0
    assert capsys.readouterr().out == f"{path}\n"
    with Image.open(path) as gif, evofor.open_run(small_run) as run:
        assert gif.n_frames == 31
        for panel, generation in enumerate((2, -1)):
            sites, hits = run.trajectory(generation) % 61, run.hits(generation)
            for number in (15, 30):
                seen = eaten_sites(ImageSequence.Iterator(gif)[number], panel, 61)
                meals = set(map(tuple, sites[np.flatnonzero(hits[: 10 * number + 1])].tolist()))
                assert meals - {tuple(sites[10 * number])} <= seen <= meals


def test_regrown_resources_are_shown_again(small_config, tmp_path):
    evofor.evolve(small_config.replace(regrowth=3, generations=2), tmp_path / "run.h5", workers=1)
    evofor.animate(tmp_path / "run.h5", tmp_path / "walk.gif", frames=2)
    with Image.open(tmp_path / "walk.gif") as gif, evofor.open_run(tmp_path / "run.h5") as run:
        assert len(eaten_sites(ImageSequence.Iterator(gif)[1], 1, 61)) <= 3 < run.hits().sum()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("walk.mp4", {}, "must end in .gif"),
        ("walk.gif", {"late": 50}, "generation must be"),
        ("walk.gif", {"frames": 10**6}, "frames must be"),
        ("walk.gif", {"seconds": float("nan")}, "seconds must be"),
        ("no/walk.gif", {}, "cannot write"),
    ],
)
def test_a_mistake_writes_nothing(name, options, message, small_run, tmp_path):
    with pytest.raises(evofor.EvoforError, match=message):
        evofor.animate(small_run, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_best_file_gives_the_same_pictures_with_the_mates_meals(foragers, tmp_path):
    for record in ("full", "best"):
        evofor.animate(foragers / record / "4.h5", tmp_path / f"{record}.gif", frames=4)
    assert (tmp_path / "full.gif").read_bytes() == (tmp_path / "best.gif").read_bytes()
    with Image.open(tmp_path / "best.gif") as gif, evofor.open_run(foragers / "full/4.h5") as run:
        seen = eaten_sites(ImageSequence.Iterator(gif)[3], 1, 61, (83, 83, 83))
        mates = set(run.group()) - {run.best_agent[-1]}
        sites = np.concatenate([run.trajectory(-1, m)[run.hits(-1, m)] % 61 for m in mates])
    assert seen <= set(map(tuple, sites.tolist())) and len(seen) > 0.9 * len(sites)
