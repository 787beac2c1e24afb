"""Projects a full-length run's time on many ranks, from the real engine and a stated network.

The real engine runs as one rank of a large world whose MPI library is a stand-in: it fills each
receiving buffer with plausible data, and charges the call by `Network`. A generation ends when the
slowest rank does, so the master and the rank that sorts the most elites are both timed, and the
lifetimes are those of the slowest share of a real generation. Start-up, MPI's included, and the
noise of a shared cluster are left out.
"""

import math
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import print_machine, print_ratio

import evofor
from evofor.engine.evaluator import CHECKPOINT_SECONDS, Evaluator, Held
from evofor.engine.loop import run_generations
from evofor.engine.mpi import MpiWorld
from evofor.engine.ranks import World
from evofor.engine.recorder import Recorder
from evofor.engine.shares import even_counts, own_range
from evofor.model.habitat import Habitat
from evofor.store.checkpoint import Checkpoint, Header
from evofor.store.output import Output

LATENCY, BANDWIDTH, ADDING = 2e-6, 10e9, 4e9  # seconds; bytes a second sent, and summed
POPULATION = 40_000
EVOLVED = np.load(Path(__file__).parent / "baseline/cases.npz")["uniform_genomes"].astype(np.int16)
AGENTS = np.tile(EVOLVED.reshape(len(EVOLVED), -1), (POPULATION // len(EVOLVED), 1))
DONE = SimpleNamespace(Test=lambda: True)


class Network:
    """One rank's communicator. The costs are those of Thakur, Rabenseifner and Gropp's algorithms.

    A rank sends one message and receives one at a time, and computes nothing meanwhile.
    """

    def __init__(self, rank: int, size: int) -> None:
        self.rank, self.size, self.seconds = rank, size, 0.0
        self._steps = math.ceil(math.log2(size))
        self._scores = np.random.default_rng(0).uniform(0.3, 0.4, 3 * POPULATION + size + 2)
        self._scores[:2], self._scores[2 : size + 2] = 0, 1  # no stop, and equal paces

    def charge(self, messages: float, sent: float, summed: float = 0) -> Any:
        self.seconds += messages * LATENCY + sent / BANDWIDTH + summed / ADDING
        return DONE

    def Idup(self) -> tuple["Network", Any]:
        return self, DONE

    def Ibcast(self, values: NDArray[Any]) -> Any:
        return self.charge(self._steps, self._steps * values.nbytes)  # a binomial tree

    def Iallreduce(self, _: None, values: NDArray[Any]) -> Any:
        values[:] = self._scores[: len(values)]
        return self._reduce(values.nbytes)

    def Ireduce(self, values: NDArray[Any], sums: NDArray[Any]) -> Any:
        np.multiply(values, self.size, out=sums)
        return self._reduce(values.nbytes)

    def _reduce(self, size: int) -> Any:
        """Halving and doubling, and two more whole messages since the ranks are no power of 2."""
        return self.charge(2 * self._steps + 2, 4 * size, 1.5 * size)

    def Igather(self, own: NDArray[Any], all_ranks: NDArray[Any]) -> Any:
        if self.rank == 0:
            all_ranks[:] = own
        return self.charge(self._steps, self.size * own.nbytes)  # a binomial tree

    def Igatherv(self, own: list[Any], whole: list[Any]) -> Any:
        if self.rank == 0:
            whole[0].reshape(self.size, -1)[:] = own[0]
        return self.charge(self.size - 1, self.size * own[0].nbytes)  # one after another

    def Iallgatherv(self, own: list[Any], whole: list[Any]) -> Any:
        whole[0][:] = own[0][0]
        return self.charge(self.size - 1, whole[0].nbytes)  # a ring

    def Ialltoall(self, asking: NDArray[Any], asked: NDArray[Any]) -> Any:
        asked[:] = asking
        return self.charge(self._steps, self._steps * asking.nbytes / 2)  # Bruck's

    def Ialltoallv(self, giving: list[Any], getting: list[Any]) -> Any:
        """A message for each peer, one after another, at a rank twice as busy as this one."""
        first = self.rank * POPULATION // self.size
        getting[0][:] = first if getting[0].ndim == 1 else AGENTS[: len(getting[0])]
        return self.charge(2 * (self.size - giving[1].count(0)), 2 * giving[0].nbytes)


class TimedHabitat(Habitat):
    seconds = 0.0

    def live(self, *arguments: Any, **keywords: Any) -> Any:
        began = time.perf_counter()
        tallies = super().live(*arguments, **keywords)
        self.seconds += time.perf_counter() - began
        return tallies


def beside_lifetimes(
    config: evofor.Config, rank: int, ranks: int, folder: Path
) -> tuple[float, float]:
    """One rank's seconds a generation for all but its lifetimes, and those of its messages."""
    network = Network(rank, max(ranks, 2))
    library = SimpleNamespace(BYTE=None, IN_PLACE=None, COMM_WORLD=network)
    library.Get_processor_name, network.Abort = str, None  # type: ignore[attr-defined]
    world = MpiWorld(library) if ranks > 1 else World()
    if rank:
        world.on_master = lambda work: None  # type: ignore[method-assign,assignment,return-value]
    counts, landscape = even_counts(POPULATION, ranks), evofor.make_landscape(config)
    own = own_range(counts, rank)
    agents = Held(AGENTS[own.start : own.stop], counts if ranks > 1 else None)
    checkpoint = Checkpoint(folder / f"{rank}-{ranks}.h5")
    with TimedHabitat(landscape, config) as habitat:
        network.seconds, began = 0.0, time.perf_counter()
        evaluator = Evaluator(habitat, world, threading.Event())
        recorder, todo = Recorder(evaluator, 0, checkpoint.append), range(config.generations)
        every = int(CHECKPOINT_SECONDS * ranks / 3)  # generations, at 3 s each on one core

        def tick(done: int, best: float) -> None:
            if ranks > 1 and done % every == 0:
                recorder.checkpoint()

        run_generations(agents, todo, evaluator, evaluator.breed, recorder, tick)
        if rank == 0 and ranks > 1:  # on one core, the merge is lost among 1,500 generations
            Output(checkpoint, Header(config, None, {}, landscape), None).finish(threading.Event())
        spent = time.perf_counter() - began - habitat.seconds
    checkpoint.clear()
    checkpoint.close()
    return spent / config.generations, network.seconds / config.generations


def lifetimes(config: evofor.Config, ranks: int) -> tuple[float, float]:
    """Seconds for a generation's lifetimes in one call, and for its slowest share."""
    genomes, share = AGENTS.reshape(-1, *EVOLVED.shape[1:]), POPULATION // ranks
    whole, shares = math.inf, np.full(ranks, math.inf)
    with Habitat(evofor.make_landscape(config), config) as habitat:
        for _ in range(3):
            began = time.perf_counter()
            habitat.live(genomes, 0)
            whole = min(whole, time.perf_counter() - began)
            for rank, first in enumerate(range(0, POPULATION, share)):
                began = time.perf_counter()
                habitat.live(genomes[first : first + share], 0, first)
                shares[rank] = min(shares[rank], time.perf_counter() - began)
    return whole, shares.max()


def main() -> None:
    print_machine()
    config = evofor.Config(population=POPULATION, record="best")
    print(f"PROJECTED for {POPULATION:,} agents, {LATENCY * 1e6:g} µs and {BANDWIDTH / 1e9:g} GB/s")
    with tempfile.TemporaryDirectory() as name:
        folder, brief = Path(name), config.replace(lifespan=1, generations=20)
        serial = beside_lifetimes(brief, 0, 1, folder)[0]
        for ranks, generations, target in ((100, 150, None), (1000, config.generations, 500)):
            whole, slowest = lifetimes(config, ranks)
            span, last_elite = config.replace(generations=generations), ranks // 10 - 1
            timed = [beside_lifetimes(span, rank, ranks, folder) for rank in (0, last_elite)]
            (master, messages), (sorter, _) = timed
            print(
                f"{ranks:,} ranks, ms each: one core {(whole + serial) * 1e3:,.0f}; slowest "
                f"share {slowest * 1e3:.2f}, the rest on the master {master * 1e3:.2f} and on the "
                f"last elites' rank {sorter * 1e3:.2f}, messages {messages * 1e3:.2f}"
            )
            parallel = slowest + max(master, sorter) + messages
            print_ratio("projected speed-up", (whole + serial) / parallel, at_least=target)


if __name__ == "__main__":
    main()
