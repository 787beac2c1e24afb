import pytest

from evofor.model.vector import supported_paths


@pytest.fixture(params=supported_paths())
def vector_path(request, monkeypatch):
    """Each vector path that this machine has."""
    monkeypatch.setenv("EVOFOR_VECTOR", request.param)
    return request.param
