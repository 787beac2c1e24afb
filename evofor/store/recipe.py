"""The commands that make a run again. A run is a pure function of its config."""

import shlex
from pathlib import Path

from evofor.config import DEFAULTS, Config


def full_record_command(path: Path, config: Config, source: Config | None) -> str:
    """A shell line that writes, beside `path`, the same run with `record = "full"`."""
    full = shlex.quote(str(path.with_name(f"{path.stem}_full.h5")))
    if source is None:
        return f"evofor run -o {full}{_flags(config, DEFAULTS)}"
    evolved = shlex.quote(str(path.with_name(f"{path.stem}_evolved.h5")))
    return (
        f"evofor run -o {evolved}{_flags(source, DEFAULTS)} && "
        f"evofor evaluate {evolved} -o {full}{_flags(config, source.to_dict())}"
    )


def _flags(config: Config, usual: dict[str, object]) -> str:
    words = [
        f"--{key.replace('_', '-')}={str(value).lower() if isinstance(value, bool) else value}"
        for key, value in config.to_dict().items()
        if value != usual[key] and key != "record"
    ]
    return " " + shlex.join([*words, "--record=full"])
