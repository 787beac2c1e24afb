"""The `evofor` command. Each subcommand is a module with `add_arguments(parser)` and `main(args)`.

Only the chosen one is imported, so that no command pays for another's libraries.
"""

import argparse
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from evofor import __version__
from evofor.errors import EvoforError, InputError, suggestion
from evofor.notices import warn_in_one_line

COMMANDS = {
    "run": "evolve foragers into a run file, or resume or extend one",
    "info": "describe a run file",
    "evaluate": "replay a run's genomes under changed rules",
    "classify": "classify trajectories as intermittent search or Lévy walk",
    "table": "write one row for each run: its keys, final scores and genes",
    "campaign": "plan, run, submit, watch or cancel a grid of runs",
    "report": "turn runs or tracks into an HTML report with figures and tables",
    "animate": "draw the best forager's walk as a GIF",
    "map": "turn an image, a raster or a list of coordinates into a map for runs",
    "doctor": "show versions, the vector path, the MPI library and Slurm",
}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Takes no abbreviations, which a new flag could break."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["allow_abbrev"] = False
        super().__init__(*args, **kwargs)

    def error(self, message: str) -> NoReturn:
        if lacking := re.fullmatch(r"argument (?:\S+/)?(--\S+): expected one argument", message):
            message += f'; if it starts with "-", write {lacking[1]}=VALUE'
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def parse_known_args(self, *args: Any, **kwargs: Any) -> Any:
        parsed, extra = super().parse_known_args(*args, **kwargs)
        if extra and extra[0].startswith("-"):
            flag = extra[0].partition("=")[0]
            self.error(f'unknown option "{flag}"{suggestion(flag, self._option_string_actions)}')
        return parsed, extra


def _dispatch(argv: Sequence[str]) -> int:
    parser = Parser(prog="evofor", description="Evolve foragers, and classify how they search.")
    parser.add_argument("--version", action="version", version=f"evofor {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if argv and not argv[0].startswith("-") and argv[0] not in COMMANDS:
        parser.error(f'unknown command "{argv[0]}"{suggestion(argv[0], COMMANDS)}')
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if argv and argv[0] == name:
            module = import_module(f"evofor.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    args = parser.parse_args(argv or ["--help"])
    return int(args.main(args))


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    # evofor spreads its own work over the cores; idle BLAS threads would only compete with it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warn_in_one_line()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if argv is None:  # imports make many objects and little garbage
        gc.set_threshold(50_000)
    try:
        status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
        return status
    except EvoforError as error:
        return _fail("" if error.echo else str(error), error.exit_status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), 2)
    except MemoryError:
        return _fail("out of memory", 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    finally:
        if argv is None:  # the process is about to end, and need not search itself for garbage
            gc.freeze()


def _fail(message: str, status: int) -> int:
    if message:
        print("evofor:", " ".join(message.splitlines()), file=sys.stderr)
    return status
