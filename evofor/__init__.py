"""Evolve foragers on a depletable torus, and classify how they search.

`__init__.pyi` lists the public names, for editors and type checkers and for this module. Each is
imported on first use, so that a command pays only for what it needs.
"""

import re
from importlib import import_module
from pathlib import Path

__version__ = "0.2.0"

_MODULE_OF = {
    name: module
    for module, name in re.findall(
        r"^from (evofor\S+) import (\w+) as",
        Path(__file__).with_suffix(".pyi").read_text("utf-8"),
        re.MULTILINE,
    )
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'evofor' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
