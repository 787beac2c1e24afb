"""32 real ranks: the same bits as one process, and each rank's traffic and peak memory."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from timing import print_machine
from whole_run import MPIEXEC

import evofor
from evofor.engine.evaluator import Evaluator
from evofor.engine.launcher import current_world

RANKS, GENERATIONS = 32, 4


class Counting:
    """A communicator that adds up the bytes handed to it, and those that it hands back."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.bytes: Counter[str] = Counter()

    def __getattr__(self, name: str) -> Any:
        def call(*buffers: Any) -> Any:
            sent, got = (b[0] if isinstance(b, list) else b for b in (buffers[0], buffers[-1]))
            if name == "Iallreduce":
                sent = got
            elif name == "Ibcast":
                sent, got = (None, got) if self._comm.rank else (sent, None)
            elif name == "Ireduce" and self._comm.rank:
                got = None
            self.bytes.update(sent=getattr(sent, "nbytes", 0), got=getattr(got, "nbytes", 0))
            return getattr(self._comm, name)(*buffers)

        return call


def one_rank(keys: str, path: str) -> None:
    """Runs under mpiexec. The traffic is that of whole generations, without start and finish."""
    world: Any = current_world()
    world._comm = counting = Counting(world._comm)
    marks, evaluate = [], Evaluator.evaluate

    def marked(*arguments: Any) -> Any:
        marks.append([counting.bytes["sent"], counting.bytes["got"]])
        return evaluate(*arguments)

    Evaluator.evaluate = marked  # type: ignore[method-assign,assignment]
    evofor.evolve(evofor.Config(**json.loads(keys)), path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    Path(f"{path}.{world.rank}").write_text(
        json.dumps([*np.diff(marks, axis=0).min(0), peak], default=int)
    )


def same_bits(first: Path, second: Path) -> bool:
    with h5py.File(first) as ours, h5py.File(second) as theirs:
        names = [
            f"{group}/{name}" for group in ours if group != "landscape" for name in ours[group]
        ]
        return all(ours[name][...].tobytes() == theirs[name][...].tobytes() for name in names)


def main() -> None:
    os.environ.setdefault("UCX_NET_DEVICES", "lo")
    print_machine()
    print(f"{RANKS} ranks; for the master, then the range of the others")
    for population in (4000, 40_000):
        for record in ("best", "full"):
            keys = {"population": population, "generations": GENERATIONS, "record": record}
            with tempfile.TemporaryDirectory() as folder:
                shared, alone = Path(folder, "shared.h5"), Path(folder, "alone.h5")
                launch = [MPIEXEC, "-n", str(RANKS), sys.executable, __file__]
                subprocess.run([*launch, json.dumps(keys), shared], check=True)
                config: Any = evofor.Config
                evofor.evolve(config(**keys), alone)
                verdict = "the same bits" if same_bits(shared, alone) else "DIFFERENT BITS"
                rows = [json.loads(Path(f"{shared}.{k}").read_text()) for k in range(RANKS)]
            print(f'{population:,} agents, record = "{record}": {verdict}')
            units = {"kB sent a generation": 1e3, "kB received": 1e3, "MB of peak memory": 1e6}
            for (what, unit), (master, *rest) in zip(
                units.items(), np.transpose(rows), strict=True
            ):
                low, high = min(rest) / unit, max(rest) / unit
                print(f"  {what:<22} {master / unit:7,.0f}  {low:7,.0f} to {high:,.0f}", flush=True)


if __name__ == "__main__":
    one_rank(*sys.argv[1:]) if len(sys.argv) > 1 else main()
