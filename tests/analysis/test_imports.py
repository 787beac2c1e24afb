"""The scripts show what a user can do, so they use what a user may."""

import ast
from pathlib import Path

import pytest

import evofor

SCRIPTS = sorted((Path(__file__).parents[2] / "analysis").rglob("*.py"))


def private_uses(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=aliases):
                names = (alias.name for alias in aliases if alias.asname or "." in alias.name)
                yield from (name for name in names if name.split(".")[0] == "evofor")
            case ast.ImportFrom(module="evofor", names=aliases):
                yield from (alias.name for alias in aliases if alias.name not in evofor.__all__)
            case ast.ImportFrom(module=str(module)) if module.startswith("evofor."):
                yield module
            case ast.Attribute(value=ast.Name(id="evofor"), attr=name):
                if name not in evofor.__all__:
                    yield name
            case ast.Attribute(value=ast.Name(id="self")):
                pass
            case ast.Attribute(attr=name) | ast.keyword(arg=str(name)):
                if name.startswith("_") and not name.endswith("__"):
                    yield name


def test_the_scripts_use_only_public_names_and_arguments():
    assert len(SCRIPTS) > 10
    assert [(path.name, use) for path in SCRIPTS for use in private_uses(path.read_bytes())] == []


@pytest.mark.parametrize(
    "line",
    [
        "import evofor.stats",
        "from evofor import stats",
        "from evofor.stats.method import Method",
        "evofor.report.build",
        "evofor.write_report(_preface=None)",
        "run._file",
    ],
)
def test_a_private_use_is_found(line):
    assert list(private_uses(line))
