"""Time `make paper` against another release's, in about as long as both take together.

The two take turns of a second on all cores, so both meet the same load on the machine.
"""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from timing import print_machine, print_ratio

TURN = 1.0  # seconds
STAGES = {"evolutions": "cue_off", "replays": "report"}  # each has ended once that folder is there


class Contender:
    """A reproduction that runs only during its turns, and notes when each stage ended."""

    def __init__(self, python: str, checkout: Path, folder: Path, *flags: str) -> None:
        self.folder, self.seconds = folder, 0.0
        self.ends: dict[str, float] = {}
        self.command = [python, str(checkout / "analysis/paper.py"), "-o", str(folder), *flags]
        self.process: subprocess.Popen[bytes] | None = None

    def take_turn(self, stack: ExitStack) -> None:
        began = time.perf_counter()
        if self.process is None:
            quiet = subprocess.DEVNULL
            self.process = subprocess.Popen(self.command, stdout=quiet, stderr=quiet)
            stack.callback(self.signal, signal.SIGKILL)
        self.signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            if self.process.wait(TURN):
                sys.exit(f"failed: {self.command}")
        self.signal(signal.SIGSTOP)
        self.seconds += time.perf_counter() - began
        for stage, following in STAGES.items():
            if (self.folder / following).exists():
                self.ends.setdefault(stage, self.seconds)
        if self.process.poll() is not None:
            self.ends["report"] = self.seconds

    def signal(self, number: int) -> None:
        """Workers may have a process group of their own."""
        if self.process and self.process.poll() is None:
            parent = psutil.Process(self.process.pid)
            for process in (parent, *parent.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="that of an environment which holds the other release")
    parser.add_argument("checkout", type=Path, help="the other release's source")
    parser.add_argument("--identify", default="0", help="ours; release 1 identifies nothing")
    args = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        checkout, flag = Path(__file__).parents[1], f"--identify={args.identify}"
        ours = Contender(sys.executable, checkout, Path(folder, "ours"), flag)
        other = Contender(args.python, args.checkout, Path(folder, "other"))
        while waiting := [each for each in (ours, other) if "report" not in each.ends]:
            for each in waiting:
                each.take_turn(stack)
    for stage, end in ours.ends.items():
        what = f"to the end of the {stage}: {other.ends[stage]:.0f} s over {end:.0f} s"
        print_ratio(what, other.ends[stage] / end, at_least=1.5)


if __name__ == "__main__":
    main()
