"""`evofor animate`"""

import argparse

from evofor.report.animation import MAX_FRAMES, animate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN.h5")
    add("-o", "--output", required=True, metavar="FILE.gif")
    add("--early", type=int, default=0, metavar="G", help="generation on the left (default: 0)")
    add("--late", type=int, default=-1, metavar="G", help="on the right (default: the last)")
    add("--frames", type=int, default=120, metavar="N", help=f"up to {MAX_FRAMES} (default: 120)")
    add("--seconds", type=float, default=10, metavar="S", help="for a lifetime (default: 10)")


def main(args: argparse.Namespace) -> int:
    options = {name: getattr(args, name) for name in ("early", "late", "frames", "seconds")}
    animate(args.run, args.output, **options)
    print(args.output)
    return 0
