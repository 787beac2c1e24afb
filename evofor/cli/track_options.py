"""The flags for tracking files, shared by the commands that read them."""

import argparse
import dataclasses

from evofor.tracks.options import TrackOptions, flag


def add_track_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("tracking files")
    for field in dataclasses.fields(TrackOptions):
        group.add_argument(
            flag(field.name),
            dest=f"tracks_{field.name}",
            default=field.default,
            metavar=field.metadata["metavar"],
            help=field.metadata["help"],
        )


def track_options(args: argparse.Namespace) -> TrackOptions:
    names = [field.name for field in dataclasses.fields(TrackOptions)]
    return TrackOptions(**{name: getattr(args, f"tracks_{name}") for name in names})
