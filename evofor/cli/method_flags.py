"""The classifier's flags, which `classify`, `report` and `table` share."""

import argparse
from typing import Any

from evofor.cli.track_options import track_options
from evofor.notices import say
from evofor.stats.method import DEFAULT, IDENTIFY, LAST, MAX_LAGS, HowMany, Method
from evofor.tracks.options import flag


def add_method_arguments(parser: argparse.ArgumentParser) -> None:
    flags: dict[str, tuple[Any, str, str]] = {
        "last": (
            parse_last,
            "N",
            'each run\'s last N generations, or "all" (default: %(default)s)',
        ),
        "identify": (
            parse_identify,
            "N",
            "name the movement of every track, and of N evenly spaced ones of those generations, "
            'or "all"; 0 names none (default: %(default)s)',
        ),
        "lags": (parse_lags, "LIST", "in frames, such as 1-10,15,20 (default: the paper's 28)"),
        "levy_max_exponent": (float, "G", "bound on γ, up to 20 (default: %(default)g)"),
        "bootstrap": (int, "N", "check each verdict on N simulations of each model; 100 is enough"),
        "seed": (int, "N", "of those simulations (default: %(default)s)"),
    }
    add = parser.add_argument_group("method").add_argument
    defaults = vars(DEFAULT) | {"last": LAST, "identify": IDENTIFY}
    for name, (kind, metavar, text) in flags.items():
        flag = "--" + name.replace("_", "-")
        add(flag, type=kind, default=defaults[name], metavar=metavar, help=text)


def chosen_method(args: argparse.Namespace) -> Method:
    return Method(**{name: getattr(args, name) for name in vars(DEFAULT)})


def warn_of_idle_flags(args: argparse.Namespace, runs: bool, tracks: bool) -> None:
    """`runs` and `tracks` are whether the command was given any."""
    idle = {}
    if args.seed != DEFAULT.seed and not args.bootstrap:
        idle["--seed"] = "only --bootstrap draws random numbers"
    if args.last != LAST and not runs:
        idle["--last"] = "no run file is given"
    if not tracks:
        idle |= {flag(name): "no tracking file is given" for name in track_options(args).given}
    for name, reason in idle.items():
        say(f"warning: {name} has no effect: {reason}")


def parse_last(text: str) -> int | None:
    if text.strip().lower() == "all":
        return None
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'must be a whole number from 1, or "all", not "{text}"')
    return int(text)


def parse_identify(text: str) -> HowMany:
    if text.strip().lower() == "all":
        return "all"
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f'must be a whole number from 0, or "all", not "{text}"')
    return int(text)


def parse_lags(text: str) -> list[int]:
    lags: list[int] = []
    for item in text.replace(",", " ").split():
        first, dash, last = item.partition("-")
        last = last if dash else first
        if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
            raise argparse.ArgumentTypeError(f'"{item}" is not a whole number or a range like 1-10')
        lags += range(int(first), int(last) + 1)[: MAX_LAGS + 1]
    return lags
