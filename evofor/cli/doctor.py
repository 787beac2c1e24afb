"""`evofor doctor`"""

import argparse
import json

from evofor.doctor import choose_plugin, diagnose
from evofor.engine.launcher import library
from evofor.slurm.controller import mpi_plugins


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", metavar="SITE.toml", help="check this profile's plugin too")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--json", action="store_true", help="print one JSON object")
    text = "print only the plugin that `srun --mpi` needs for the library that is loaded"
    choice.add_argument("--mpi-plugin", action="store_true", help=text)


def main(args: argparse.Namespace) -> int:
    if args.mpi_plugin:
        print(choose_plugin(library(), mpi_plugins()))
    elif args.json:
        print(json.dumps(diagnose(args.profile), indent=2))
    else:
        for topic, finding in diagnose(args.profile).items():
            for line in finding.splitlines():
                print(f"{topic:<14} {line}")
    return 0
