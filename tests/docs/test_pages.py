"""The manual's code runs, taken from the pages themselves, and its pictures stay small."""

import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
snippets = runpy.run_path(str(DOCS / "snippets.py"))
run_page = snippets["run_page"]


def page(name):
    return (DOCS / f"{name}.md").read_text("utf-8")


def small_campaigns(code):
    code = re.sub(r"^generations = \d+", "generations = 4", code, flags=re.MULTILINE)
    code = re.sub(r"^replicates = \d+", "replicates = 1", code, flags=re.MULTILINE)
    code = re.sub(r"--frames \d+", "--frames 3", code)
    code = code.replace("evofor report ", "evofor report --galleries 0 --last 2 ")
    return re.sub(r"evofor (run|campaign run|report) ", r"\g<0>--workers 1 ", code)


def small_runs(code):
    code = code.replace("evofor run ", "evofor run --generations 4 ")
    code = code.replace('patchy.toml", ', 'patchy.toml", generations=4, ')
    code = code.replace("pip install ", "pip install --no-index --no-build-isolation ")
    return small_campaigns(code)


def assert_pictures_were_drawn(name, folder):
    pictures = re.findall(rf"images/{name}_([\w.]+)", page(name))
    assert pictures
    assert all((folder / picture).stat().st_size for picture in pictures)


def test_the_tutorial_runs_and_its_foragers_are_those_that_it_shows(tmp_path):
    fresh = run_page(page("tutorial"), tmp_path, small_campaigns)
    shown = re.compile(r"^(?:best agent .*|\w+\.h5: [a-z-]+, with|\w+ = .*)", re.MULTILINE)
    assert "two.h5: two-phase, with" in shown.findall(fresh)
    assert shown.findall(fresh) == shown.findall(page("tutorial")), "run docs/refresh.py"
    assert (tmp_path / "report/index.html").exists()
    assert_pictures_were_drawn("tutorial", tmp_path)


def test_the_recipes_run(tmp_path):
    fresh = run_page(page("recipes"), tmp_path, small_runs)
    assert "group.h5: 4 generations" in fresh
    assert_pictures_were_drawn("recipes", tmp_path)


def test_the_ways_of_extending_run(tmp_path):
    run_page(page("extending"), tmp_path, small_runs)
    assert {path.name for path in tmp_path.glob("*.h5")} == {"thrifty.h5", "hedges.h5"}


@pytest.mark.parametrize(
    "block",
    ["```bash\nfalse\ntrue\n```\n", "```console\n$ false\n```\n", "```python\n1 / 0\n```\n"],
)
def test_failing_code_fails_its_page_unless_it_is_exempt(block, tmp_path):
    with pytest.raises(snippets["SnippetError"]):
        run_page(block, tmp_path)
    exempt = f"<!-- not run: it fails -->\n{block}"
    assert run_page(exempt, tmp_path) == exempt


def test_stale_output_is_replaced(tmp_path):
    text = "```console\n$ echo 1\n{}\n```\n\n```python\nprint(1)\n```\n\n```text\n{}\n```\nEnd.\n"
    assert run_page(text.format(7, 8), tmp_path) == text.format(1, 1)
