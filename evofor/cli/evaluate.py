"""`evofor evaluate`"""

import argparse
import time

from evofor.cli.config_flags import add_config_flags, config_values
from evofor.cli.progress import generation_progress
from evofor.cli.summary import print_map_reading, print_outcome
from evofor.config import Config
from evofor.engine.evolve import reevaluate
from evofor.engine.launcher import current_world
from evofor.engine.plans import FIXED_KEYS
from evofor.store.reader import open_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN.h5", help="its keys hold unless a flag changes them")
    # The fixed keys are accepted here, so that a change is refused with the reason.
    add_config_flags(parser, defaults=False, hidden=FIXED_KEYS)


def main(args: argparse.Namespace) -> int:
    def count_generations() -> int:
        with open_run(args.run) as run:
            if args.landscape:
                print_map_reading(Config(landscape=args.landscape))
            return run.generations

    began, world = time.monotonic(), current_world()
    with world.guard():
        generations = world.on_master(count_generations)
    with generation_progress(generations, args.quiet) as progress:
        outcome = reevaluate(
            args.run,
            args.output,
            args.workers,
            overwrite=args.overwrite,
            progress=progress,
            **config_values(args),
        )
    if world.rank == 0:
        print_outcome(args.output, outcome, time.monotonic() - began, bred=False)
    return 0
