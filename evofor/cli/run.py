"""`evofor run`"""

import argparse
import sys
import time

from evofor.cli.config_flags import add_config_flags, config_values
from evofor.config import Config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", nargs="?", metavar="CONFIG.toml", help="flags override its keys")
    add_config_flags(parser, defaults=True)


def main(args: argparse.Namespace) -> int:
    from evofor.cli.progress import generation_progress
    from evofor.cli.summary import print_map_reading, print_outcome
    from evofor.engine.evolve import evolve
    from evofor.engine.launcher import current_world
    from evofor.store.provenance import typed_command

    began, world, values = time.monotonic(), current_world(), config_values(args)

    def read_config() -> Config:
        config = Config.from_toml(args.config, **values) if args.config else Config(**values)
        print_map_reading(config)
        return config

    with world.guard():
        config = world.on_master(read_config)
    with typed_command(sys.argv), generation_progress(config.generations, args.quiet) as progress:
        outcome = evolve(
            config, args.output, args.workers, overwrite=args.overwrite, progress=progress
        )
    if world.rank == 0:
        print_outcome(args.output, outcome, time.monotonic() - began)
    return 0
