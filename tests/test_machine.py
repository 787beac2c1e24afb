import os
import resource

import pytest

import evofor
from evofor import machine


@pytest.mark.parametrize(
    "line, files, cores",
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("0::/job", {"job/cpu.max": "1000 100000"}, 1),
        ("0::/job", {"job/cpu.max": "max 100000"}, 64),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "400000"}, 4),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 64),
    ],
)
def test_a_cpu_quota_caps_the_default_threads(tmp_path, monkeypatch, line, files, cores):
    for name, text in {"own": line, "cpu,cpuacct/cpu.cfs_period_us": "100000", **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.worker_count(None) == cores


def test_an_address_space_limit_is_for_each_rank_and_memory_for_all(monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2 * 10**9, -1))
    monkeypatch.setattr(machine, "allowed_memory", lambda: 10**10)
    machine.require_memory(10**9, "a run", "shrink it", processes=8)
    with pytest.raises(evofor.InputError, match=r"3\.0 GB of memory, but only 2\.0"):
        machine.require_memory(3 * 10**9, "a run", "shrink it", processes=2)
    with pytest.raises(evofor.InputError, match=r"11\.0 GB of memory, but only 10\.0"):
        machine.require_memory(10**9, "a run", "shrink it", processes=11)
