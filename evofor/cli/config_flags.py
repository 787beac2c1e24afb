"""The flags that `run` and `evaluate` share: one for each config key, and the output's."""

import argparse
from collections.abc import Container
from typing import Any

from evofor.config import KEYS


def add_config_flags(
    parser: argparse.ArgumentParser, defaults: bool, hidden: Container[str] = ()
) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the run file")
    parser.add_argument(
        "--workers", type=int, metavar="N", help="threads (every allowed core; 1 a rank under MPI)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace what the output holds")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    group = parser.add_argument_group("config keys")
    for key, field in KEYS.items():
        flag = key.replace("_", "-")
        text = field.metadata["help"] + (f" ({str(field.default).lower()})" if defaults else "")
        text = argparse.SUPPRESS if key in hidden else text
        if field.type is bool:
            group.add_argument(f"--{flag}", nargs="?", const=True, metavar="true|false", help=text)
            group.add_argument(
                f"--no-{flag}", dest=key, action="store_const", const=False, help=argparse.SUPPRESS
            )
        else:
            choices = "|".join(field.metadata["allowed"]) if field.type is str else ""
            metavar = choices or {int: "N", float: "X"}.get(field.type, "KIND")  # type: ignore
            group.add_argument(f"--{flag}", metavar=metavar, help=text)


def config_values(args: argparse.Namespace) -> dict[str, Any]:
    """The config keys that the command line sets."""
    return {key: value for key in KEYS if (value := getattr(args, key, None)) is not None}
