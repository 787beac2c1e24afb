"""The flags for tracking files, shared by the commands that read them."""

import argparse
from typing import Any

from evofor.tracks.options import OPTIONS, TrackOptions, flag


def add_track_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("tracking files")
    for field in OPTIONS:
        metavar = field.metadata["metavar"]
        kind: dict[str, Any] = {"metavar": metavar} if metavar else {"action": "store_true"}
        group.add_argument(
            flag(field.name),
            dest=f"tracks_{field.name}",
            default=field.default,
            help=field.metadata["help"],
            **kind,
        )


def track_options(args: argparse.Namespace) -> TrackOptions:
    return TrackOptions(**{field.name: getattr(args, f"tracks_{field.name}") for field in OPTIONS})
