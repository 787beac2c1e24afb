import pytest

import evofor

TINY = "size = 31\nlifespan = 50\npopulation = 4\n"


@pytest.fixture
def toml(tmp_path):
    def write(text, name="grid.toml"):
        (path := tmp_path / name).write_text(text)
        return path

    return write


@pytest.fixture
def load(toml):
    return lambda text: evofor.load_campaign(toml(text))


@pytest.fixture
def tiny(toml):
    def write(replicates=3, generations=6, grid=""):
        """A campaign file whose runs take milliseconds."""
        common = f"{TINY}generations = {generations}"
        return toml(f"replicates = {replicates}\n[config]\n{common}\n[[grid]]\n{grid}")

    return write


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "out"
