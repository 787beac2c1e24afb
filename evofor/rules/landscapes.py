"""The kinds of landscape: those built in, and those that other packages register.

`landscape = "NAME:1:2.5"` calls NAME's function as `function(config, 1.0, 2.5)`.
"""

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from evofor.errors import InputError, suggestion

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from evofor.config import Config

ENTRY_POINTS = "evofor.landscapes"
_NAME = re.compile(r"(?!map$|file$)[a-z][a-z0-9_.-]{0,39}")  # a user's map goes by those two
_MAX_NUMBERS = 16


def uniform(config: "Config") -> Any:
    from evofor._native import landscapes

    return landscapes.uniform(config.size, config.density, config.seed)


def levy_dust(config: "Config", exponent: float) -> Any:
    from evofor._native import landscapes

    return landscapes.levy_dust(config.size, exponent, config.resources, config.seed)


def patches(config: "Config", radius: float) -> Any:
    from evofor._native import landscapes

    return landscapes.patches(config.size, radius, config.resources, config.seed)


class Parameter(NamedTuple):
    name: str
    low: float
    high: float


class Kind(NamedTuple):
    make: Callable[..., Any]
    parameters: tuple[Parameter, ...] = ()


LANDSCAPES = {
    "uniform": Kind(uniform),
    "levy": Kind(levy_dust, (Parameter("MU", 0, 20),)),
    "patches": Kind(patches, (Parameter("RADIUS", 0, 10_000),)),
}


def usage() -> str:
    return ", ".join([*map(_pattern, LANDSCAPES), '"file:PATH"'])


def canonical_landscape(value: object, installed: bool = True) -> str:
    """The one spelling of a landscape. A plug-in must be there only if `installed` is true."""
    wrong = InputError(f"landscape must be {usage()} or a plug-in's name, not {value!r:.80}")
    if not isinstance(value, str):
        raise wrong
    name, _, rest = (part.strip() for part in value.partition(":"))
    name = name.lower().replace("é", "e")
    if name == "file" and rest:
        return f"file:{rest}"
    if not _NAME.fullmatch(name):
        raise wrong
    numbers = [_number(part) for part in value.split(":", _MAX_NUMBERS)[1:]]
    if kind := LANDSCAPES.get(name):
        if len(numbers) != len(kind.parameters) or not all(
            p.low <= number <= p.high for p, number in zip(kind.parameters, numbers, strict=True)
        ):
            ranges = "".join(f" with {p.name} from {p.low} to {p.high:,}" for p in kind.parameters)
            raise InputError(f"landscape must be {_pattern(name)}{ranges}, not {value!r:.80}")
    else:
        if installed:
            plug_in(name)
        if not all(map(math.isfinite, numbers)):
            raise InputError(f"landscape {value!r:.80}: only numbers may follow a plug-in's name")
    return ":".join([name, *map(str, numbers)])


def split_landscape(landscape: str) -> tuple[str, list[float]]:
    """The name and the numbers of a canonical landscape. A user's map is ("file", [])."""
    name, *numbers = landscape.split(":")
    return name, [] if name == "file" else list(map(float, numbers))


_found: dict[str, "EntryPoint"] = {}  # a campaign checks thousands of configs


def plug_in(name: str) -> "EntryPoint":
    """The entry point of a landscape that is not built in. Nothing of it is imported yet."""
    if name not in _found:
        from importlib.metadata import entry_points

        points = entry_points(group=ENTRY_POINTS)
        matches = {point.value: point for point in points if point.name.lower() == name}
        if len(matches) > 1:
            raise InputError(f'two packages offer the landscape "{name}": {" and ".join(matches)}')
        if not matches:
            known = [*LANDSCAPES, "file", *sorted(points.names)]
            hint = suggestion(name, known) or (
                f"; those installed are {', '.join(known)}, and a plug-in's package can add more"
            )
            raise InputError(f'unknown landscape "{name}"{hint}')
        _found[name] = matches.popitem()[1]
    return _found[name]


def _pattern(name: str) -> str:
    return '"' + ":".join([name, *(p.name for p in LANDSCAPES[name].parameters)]) + '"'


def _number(text: str) -> float:
    try:
        return float(text) + 0.0  # the sum turns -0.0 into 0.0
    except ValueError:
        return math.nan
