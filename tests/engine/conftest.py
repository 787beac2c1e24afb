import pytest

import evofor


@pytest.fixture(scope="session")
def long_config():
    """About half a second of work, with much to store, so that it spans several segments."""
    return evofor.Config(size=61, lifespan=100, population=150, genome_length=400, generations=200)


@pytest.fixture(scope="session")
def long_run(long_config, tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.h5"
    evofor.evolve(long_config, path, workers=1)
    return path
