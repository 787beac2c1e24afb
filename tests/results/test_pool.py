import os
import subprocess
import sys
from functools import partial

import pytest

import evofor
from evofor.results.pool import Pool

UNGUARDED = """
import os
from evofor.results.pool import Pool
print("script", flush=True)
with Pool(2) as pool:
    print(*set(pool.run("", [os.getpid] * 4)), flush=True)
    input()
"""


def test_results_come_in_order_and_errors_as_they_are():
    with Pool(2) as pool:
        assert list(pool.run("", [partial(pow, 2, n) for n in range(5)])) == [1, 2, 4, 8, 16]
        with pytest.raises(evofor.InputError, match="size must be"):
            list(pool.run("", [partial(evofor.Config, size=0)] * 2))
        with pytest.raises(evofor.EvoforError, match="worker process died"):
            list(pool.run("", [partial(os._exit, 1)] * 2))


def test_an_unguarded_script_runs_once_and_its_workers_end_with_it(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], text=True, **pipes) as script:
        assert script.stdout.readline() == "script\n"
        workers = list(map(int, script.stdout.readline().split()))
        assert workers and script.pid not in workers
        script.kill()
        assert script.stdout.read() == ""  # its end comes once no worker holds the pipe
