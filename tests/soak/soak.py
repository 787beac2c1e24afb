"""Break runs again and again, and hold each result against an unbroken run's.

A trial takes one random config through about ten faults with the real command, on threads, on MPI
ranks or in a campaign. Whenever it gets far, it is asked for more generations, so that faults also
meet extensions. The seed fixes the configs and the draws; where a fault lands is up to the clock.

A fault counts only if it is seen to hit: its victim is frozen first, and must be alive while a run
is being written; a full disk must be reported by the command. Full disks need root.
"""

import argparse
import glob
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import psutil

import evofor
import evofor.cli.campaign
import evofor.cli.run
import evofor.engine.evolve  # loaded once, for all the forks
from evofor.store.state import run_state

FAULTS_A_TRIAL = 10
STEP, STEP_SECONDS = 40, 0.05  # generations that a start has before it, and about their time
PATIENCE = 120  # seconds, after which a command counts as hung
ROOM = 2**28
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
WAYS = ("threads", "MPI", "threads", "campaign", "threads")
FAULTS = {
    "threads": ("kill of the command", "signal", "full disk"),
    "MPI": ("kill of a rank", "kill of the launcher", "signal", "full disk"),
    "campaign": ("kill of a worker", "kill of the command", "signal", "full disk"),
}
RULES = (
    {},
    {"modes": 2, "evolve_cue": True},
    {"group_size": 4, "p_join": 0.3},
    {"modes": 3, "group_size": 6, "evolve_join": True, "max_speed": 5},
    {"fitness": "eaten / (1 + distance)", "regrowth": 9, "cue_ties": "random"},
)


class Broken(Exception):
    """evofor did not come through."""


class Trial:
    def __init__(self, number, seed, disk, folder, can_fill):
        self.draw = draw = random.Random(f"{seed} {number}")
        self.way, self.disk, self.folder = WAYS[number % len(WAYS)], disk, folder
        self.faults = [f for f in FAULTS[self.way] if can_fill or f != "full disk"]
        self._paths = []
        self.keys = RULES[(number + number // len(WAYS)) % len(RULES)] | {
            "record": draw.choice(["full", "best"]),
            "landscape": draw.choice(["uniform", "levy:2", "patches:4"]),
            "seed": draw.randrange(2**32),
            "size": 61,
            "population": 24,
            "lifespan": 1500,
            "generations": STEP,
        }

    def suffer(self, wanted):
        """Yield each fault that hits, until so many have."""
        for _ in range(20 * wanted):
            reached = max([state.generation for state in self._states()], default=0)
            if self._has_finished_one() or reached > self.keys["generations"] - STEP // 2:
                self.keys["generations"] += STEP
            # A full disk nearly always hits, and would crowd out the others.
            weights = [0.5 if fault == "full disk" else 1 for fault in self.faults]
            (fault,) = self.draw.choices(self.faults, weights)
            if self._fill_disk() if fault == "full disk" else self._strike(fault):
                yield fault
                if not (wanted := wanted - 1):
                    return
        raise Broken("too few faults hit")

    def conclude(self):
        """Finish unharmed, and return the number of results, all of which were right."""
        status, output = self._end(self._start(), [])
        if status:
            raise Broken(f"the last start ended with status {status}: {output}")
        for path, config in self._runs():
            evofor.evolve(config, whole := self.folder / "whole.h5", workers=1, overwrite=True)
            if names := differences(path, whole):
                raise Broken(f"{path.name} differs from an unbroken run in {', '.join(names)}")
        return len(self._runs())

    def _strike(self, fault):
        draw, process = self.draw, self._start()
        number = draw.choice([signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
        number = number if fault == "signal" else signal.SIGKILL
        # At any time, in the write of a checkpoint, or in the final merge.
        pattern = draw.choice([None, None, ".[0-9]*.tmp", ".[!0-9h]*.tmp"])
        delay, place = draw.uniform(0, STEP_SECONDS), draw.random()
        self._await(process, lambda: any(state.writing for state in self._states()))
        family = [process, *process.children(recursive=True)] if is_alive(process) else []
        victims = self._victims(fault, family)
        if pattern:
            # Unlike Path.glob, this passes over a folder that vanishes under it.
            files = partial(
                glob.glob, f"**/*.partial/{pattern}", root_dir=self.disk, recursive=True
            )
            self._await(process, files)
        else:
            time.sleep(delay)
        hit = bool(victims) and self._hit(victims[int(place * len(victims))], number)
        status, output = self._end(process, family)
        if self.way != "MPI":  # there, the launcher and the library have their own ways to end
            orderly = {0, -number, 128 + number, 1 if fault == "kill of a worker" else 0}
            if status not in orderly or "Traceback" in output:
                raise Broken(f"{fault} ({number!r}) ended with status {status}: {output}")
        return hit

    def _victims(self, fault, family):
        helpers = []
        for member in family[1:]:
            with suppress(psutil.Error):
                if "-m" in member.cmdline() or "Worker" in " ".join(member.cmdline()):
                    helpers.append(member)
        if fault in ("kill of a rank", "kill of a worker"):
            return helpers
        return family[:1] + (helpers if fault == "signal" and self.way == "MPI" else [])

    def _hit(self, victim, number):
        with suppress(psutil.NoSuchProcess):
            victim.suspend()
            while (status := victim.status()) not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
                time.sleep(0.0005)
            hit = status == psutil.STATUS_STOPPED and any(s.writing for s in self._states())
            if hit:
                victim.send_signal(number)
            with suppress(psutil.NoSuchProcess):
                victim.resume()
            return hit
        return False

    def _fill_disk(self):
        used = shutil.disk_usage(self.disk).used
        resize(self.disk, used + 4096 + int(self.draw.random() ** 2 * max(used, 60_000)))
        try:
            status, output = self._end(self._start(), [])
        finally:
            resize(self.disk, ROOM)
        if "Traceback" in output or (status and "the disk is full" not in output):
            raise Broken(f"a full disk ended with status {status}: {output}")
        return status != 0

    def _start(self):
        lines = [f"{key} = {json.dumps(value)}" for key, value in self.keys.items()]
        workers, file = str(self.draw.randint(1, 3)), self.folder / "trial.toml"
        words = ["run", file, "-o", self.disk / "run.h5"]
        if self.way == "campaign":
            lines, workers = ["replicates = 2", "[config]", *lines], self.draw.choice("112")
            words = ["campaign", "run", file, "-o", self.disk / "campaign"]
        elif self.way == "MPI":
            workers = "1"
        file.write_text("\n".join(lines))
        self._paths = [path for path, _ in self._runs()]
        words = [*map(str, words), "-q", "--workers", workers]
        with (self.folder / "log").open("w") as log:
            if self.way != "MPI":
                return fork(words, log)
            launch = [MPIEXEC, "-n", self.draw.choice("2223"), sys.executable, "-m", "evofor"]
            return psutil.Popen(launch + words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def _await(self, process, condition):
        deadline = time.monotonic() + PATIENCE
        while is_alive(process) and not condition() and time.monotonic() < deadline:
            time.sleep(0.002)

    def _end(self, process, family):
        """Wait for the command and for all that it started."""
        deadline = time.monotonic() + PATIENCE
        while left := [member for member in {process, *family} if is_alive(member)]:
            if time.monotonic() > deadline:
                for member in left:
                    member.kill()
                raise Broken(f"{len(left)} processes hung: {(self.folder / 'log').read_text()}")
            time.sleep(0.01)
        return int(process.wait()), (self.folder / "log").read_text()

    def _runs(self):
        if self.way != "campaign":
            return [(self.disk / "run.h5", evofor.Config(**self.keys))]
        statuses = evofor.campaign_status(self.disk / "campaign", self.folder / "trial.toml")
        return [(status.path, status.run.config) for status in statuses]

    def _states(self):
        return [run_state(path) for path in self._paths]

    def _has_finished_one(self):
        for path in filter(Path.exists, self._paths):
            with evofor.open_run(path) as run:
                if run.generations == self.keys["generations"]:
                    return True
        return False


def fork(words, log):
    """Start the command in a copy of this process, since loading Python would cost the most."""
    if pid := os.fork():
        return psutil.Process(pid)
    status = 1
    try:
        for descriptor in (1, 2):
            os.dup2(log.fileno(), descriptor)
        status = evofor.cli.main(words)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def differences(first, second):
    """The datasets that are not the same, to the bit, in two HDF5 files."""

    def content(path):
        found = {}

        def add(name, item):
            if isinstance(item, h5py.Dataset):
                found[name] = item.dtype, item.shape, np.asarray(item).tobytes()

        with h5py.File(path) as file:
            file.visititems(add)
        return found

    ours, theirs = content(first), content(second)
    return sorted(
        name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)
    )


def resize(disk, size):
    subprocess.run(["mount", "-o", f"remount,size={size}", disk], check=True)


def soak(faults, seed):
    """Return the faults that hit, counted by way and kind, and the results that were compared."""
    hits, results, number = Counter(), Counter(), 0
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="evofor-soak-")))
        (disk := folder / "disk").mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", f"size={ROOM}", "tmpfs", disk]
        if can_fill := os.geteuid() == 0 and subprocess.call(mount) == 0:
            stack.callback(subprocess.run, ["umount", "--lazy", disk], check=True)
        else:
            print("no full disks: mounting a small file system needs root", file=sys.stderr)
        while left := faults - hits.total():
            trial = Trial(number, seed, disk, folder, can_fill)
            try:
                hits.update((trial.way, f) for f in trial.suffer(min(left, FAULTS_A_TRIAL)))
                results[trial.keys["record"]] += trial.conclude()
            except Broken as error:
                kept = shutil.copytree(folder, tempfile.mkdtemp(prefix="evofor-broken-") + "/trial")
                raise Broken(f"trial {number}, {trial.way}, kept in {kept}: {error}") from None
            for entry in disk.iterdir():
                (shutil.rmtree if entry.is_dir() else os.unlink)(entry)
            number += 1
            print(f"{hits.total():,} of {faults:,} faults", file=sys.stderr)
    return hits, results


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    os.environ.setdefault("UCX_NET_DEVICES", "lo")
    args, began = parser.parse_args(), time.monotonic()
    if not MPIEXEC:
        parser.error("no mpiexec was found; install the `mpich` extra")
    try:
        hits, results = soak(args.faults, args.seed)
    except Broken as error:
        sys.exit(f"FAILED: {error}")
    for (way, fault), count in sorted(hits.items()):
        print(f"{way:<10}{fault:<22}{count:>5}")
    print(
        f"{hits.total():,} faults with seed {args.seed}, in {time.monotonic() - began:.0f} s: all "
        f"{results.total()} results ({results['full']} full, {results['best']} best) equal an "
        "unbroken run's"
    )


if __name__ == "__main__":
    main()
