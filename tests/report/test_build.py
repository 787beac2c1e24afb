import json
from functools import partial
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import evofor
from evofor.cli import main
from evofor.report import folder as report_folder
from evofor.results.inputs import find_inputs

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning"
)
NAMES = ["<script>alert(1)</script>", "=1+1", "$\\frac$ & 森_%", "007"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, attribute):
        return [found[attribute] for _, found in self.tags if attribute in found]


def test_a_campaign_gives_one_page_and_every_figure_and_table_as_files(campaign, command, tmp_path):
    paths = campaign.glob("runs/uniform_lifespan*"), campaign.glob("[cr]*/levy*")
    arguments = *paths[0], *paths[1], campaign / "cue_off", "--galleries", 1, "--validation", 10
    result = command("report", *arguments, "-o", tmp_path, "-q")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == f"{tmp_path / 'index.html'}\n"

    figures = "scores landscapes evolution moments stabilisation survival bound trapped validation"
    figures += " across_size across_size_steps across_size_traits movement evidence"
    tables = "model_comparison occupancy replays waiting_times waiting_times_across_sizes runs"
    tables += " validation_verdicts validation_recovery movement"
    files = {f"figures/{name}.{kind}" for name in figures.split() for kind in ("png", "pdf")}
    files |= {f"tables/{name}.{kind}" for name in tables.split() for kind in ("csv", "tex")}
    page = Page(tmp_path / "index.html")
    assert set(page.values("href")) - {f"#{name}" for name in page.values("id")} == files
    assert all((tmp_path / name).stat().st_size for name in files)
    assert [source[:11] for source in page.values("src")] == ["data:image/"] * 14
    assert "Evolved runs: 7, of which 1 trapped." in "".join(page.texts)
    with Image.open(tmp_path / "figures/landscapes.png") as picture:
        assert {(0xCC, 0x79, 0xA7), (0x00, 0x9E, 0x73)} <= {c for _, c in picture.getcolors(2**24)}


def test_the_smallest_run_is_drawn_as_far_as_it_allows(tmp_path):
    config = evofor.Config(size=2, density=0, lifespan=1, population=1, generations=1)
    evofor.evolve(config, tmp_path / "tiny.h5", workers=1)
    report = evofor.write_report(tmp_path / "tiny.h5", tmp_path, workers=1)
    assert "could not be classified: 1 (the first: too short" in report.page.read_text("utf-8")
    drawn = {path.stem for path in tmp_path.glob("figures/*.png")}
    assert drawn == {
        "movement",
        "landscapes",
        "evolution",
        "traits",
        "stabilisation",
        "survival",
        "trapped",
    }


def test_track_names_stay_text_everywhere(tmp_path, capsys, read_csv):
    walks = [evofor.simulate_levy(n, 1.5, 1, 1, seed=n) for n in (300, 200, 100, 4)]
    lines = ["who;when;east;north"]
    for name, xy in zip(NAMES, walks, strict=True):
        lines += [f"{name};{time};{x};{y}" for time, (x, y) in enumerate(xy)]
    (tmp_path / "birds.csv").write_text("\n".join(lines), "utf-16")
    (tmp_path / "empty.csv").touch()
    flags = ["--x", "east", "--y", "north", "--time", "when", "--track", "who", "--workers", "1"]
    out = tmp_path / "out"
    assert main(["report", str(tmp_path), "-o", str(out), *flags]) == 1
    messages = capsys.readouterr().err
    assert 'x: "east"' in messages and "empty.csv (unreadable)" in messages

    page = Page(out / "index.html")
    assert set(NAMES) <= set(page.texts) and "script" not in dict(page.tags)
    rows = {row["track"]: row for row in read_csv(out / "tables/tracks.csv")}
    assert rows.keys() == {*NAMES, "'=1+1"} - {"=1+1"}
    assert float(rows[NAMES[0]]["score"]) == pytest.approx(evofor.classify(walks[0]).score)
    assert rows["007"]["reason"].startswith("too short")
    assert r"\$\textbackslash{}frac\$ \& 森\_\%" in (out / "tables/tracks.tex").read_text("utf-8")
    assert len(list(out.glob("figures/tracks_1_*.pdf"))) == 4

    assert [path.name for path in find_inputs([tmp_path]).tracks] == ["birds.csv", "empty.csv"]


def test_a_new_report_replaces_the_last_and_nothing_else(tmp_path):
    for name in ("a", "b"):
        np.save(tmp_path / f"{name}.npy", evofor.simulate_levy(100, 1.5, 1, 1))
    write = partial(evofor.write_report, folder=tmp_path / "out", galleries=0, workers=1)
    (tmp_path / "bad.h5").write_text("no run")
    assert write([tmp_path / "a.npy", tmp_path / "bad.h5"]).classified == 1
    stale, mine = tmp_path / "out/tables/left_out.csv", tmp_path / "out/tables/mine.csv"
    assert stale.exists()
    mine.write_text("mine")
    assert write(tmp_path / "*.npy").classified == 1
    assert not stale.exists() and mine.read_text() == "mine"


def test_a_report_that_fails_midway_leaves_the_last_one_whole(tmp_path):
    with report_folder.claiming(tmp_path), report_folder.staging(tmp_path) as scratch:
        (scratch / "index.html").write_text("first")
    with pytest.raises(KeyboardInterrupt), report_folder.staging(tmp_path) as scratch:
        (scratch / "index.html").write_text("second")
        raise KeyboardInterrupt
    assert (tmp_path / "index.html").read_text() == "first"
    assert json.loads((tmp_path / "report.json").read_text())["files"] == ["index.html"]
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nothing.h5 -o out", "nothing.h5: no such file"),
        ("bad.h5 -o out", "bad.h5: not an HDF5 file"),
        ("site -o out", "found no run files"),
        ("bad.h5 -o site", "index.html: not part of a report"),
        ("bad.h5 -o bad.h5", "not a folder"),
        ("bad.h5 -o out --galleries -1", "galleries must be"),
        ("bad.h5 -o out --validation 3", "validation, unless 0, must be"),
        ("bad.h5 -o out --levy-max-exponent 21", "levy_max_exponent must be"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.h5").write_text("no run")
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_text("mine")
    assert main(["report", *arguments.split(), "-q", "--workers", "1"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path.name for path in tmp_path.rglob("*")} == {"bad.h5", "site", "index.html"}


def test_a_preface_gets_the_tables_and_its_own_are_saved(small_run, tmp_path, read_csv):
    def preface(tables, name="mine"):
        rows = [{"twice": (2 * score, 0.5)} for score in tables["runs"]["score"]]
        table = evofor.Table(name, "<b>", [evofor.Column("twice", "2Γ", ".3f")], rows)
        return [evofor.Section("Mine", ["My words.", table])]

    write = partial(evofor.write_report, small_run, tmp_path, galleries=0, workers=1)
    assert {"My words.", "Mine"} <= set(Page(write(preface=preface).page).texts)
    (row,), (run,) = (read_csv(tmp_path / f"tables/{name}.csv") for name in ("mine", "runs"))
    assert (float(row["twice"]), row["twice_sd"]) == (2 * float(run["score"]), "0.5")
    for name in ("runs", "../mine"):
        with pytest.raises(evofor.InputError, match="a plain name of its own"):
            write(preface=partial(preface, name=name))


def test_the_folder_of_a_release_1_report_is_taken_over(tmp_path):
    files = ["figures/old.png", "index.html"]
    for name in (*files, "cache/0123456789abcdef01234567.npz"):
        (path := tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text("old")
    listing = {"format": "evofor report", "format_version": 1, "files": files}
    (tmp_path / "out/report.json").write_text(json.dumps(listing))
    np.save(tmp_path / "walk.npy", evofor.simulate_levy(100, 1.5, 1, 1))
    evofor.write_report(tmp_path / "walk.npy", tmp_path / "out", galleries=0, workers=1)
    assert b"old" not in [path.read_bytes() for path in tmp_path.glob("out/**/*.*")]
