"""Every parameter of a run, once: its type, default, range and help text."""

import dataclasses
import json
import numbers
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from evofor.errors import InputError, suggestion
from evofor.keys import fold
from evofor.rules.fitness import FITNESSES, canonical_fitness
from evofor.rules.genome import CHANCES, TRAITS
from evofor.rules.landscapes import canonical_landscape, split_landscape, usage
from evofor.text import read_toml

MAX_SIZE = 20_000
MAX_GENES = 10**8  # population × modes × genome_length
_MAP = re.compile(r"file:(?P<path>.+?)(?:#(?P<digest>[0-9a-f]{16}))?", re.DOTALL)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _key(default: Any, text: str, *allowed: Any) -> Any:
    """Declare a key. `allowed` is a number's inclusive range, or a string's choices."""
    return dataclasses.field(default=default, metadata={"help": text, "allowed": allowed})


@dataclass(frozen=True, kw_only=True)
class _Keys:
    size: int = _key(503, "side of the square torus, in sites", 2, MAX_SIZE)
    landscape: str = _key("uniform", f"{usage()}, or a plug-in's")
    density: float = _key(0.15, "resources (for Lévy dust, placements) per site", 0, 1)
    lifespan: int = _key(8000, "movement updates in a lifetime", 1, 10**7)
    p_cue: float = _key(0.5, "probability that a decision follows the cue", 0, 1)
    cue_radius: int = _key(60, "half-width of the square sensing window", 0, 10**6)
    cue_ties: str = _key("scan", "choice among equally near resources", "scan", "random")
    move_cost: float = _key(0.5, "energy paid per unit of advance", 0, 10**9)
    resource_gain: float = _key(1.0, "energy gained per resource", 0, 10**9)
    regrowth: int = _key(0, "updates until an eaten resource is back; 0 is never", 0, 10**9)
    stop_on_encounter: bool = _key(True, "eating ends the segment")
    wrap_sensing: bool = _key(False, "the sensing window wraps around the torus")
    population: int = _key(40, "agents in a generation", 1, 10**6)
    generations: int = _key(1500, "generations to evaluate", 1, 10**7)
    genome_length: int = _key(30, "loci for each of step, speed and turn", 1, 65_536)
    angle_bins: int = _key(36, "turns are multiples of 360° over this", 1, 10_000)
    elite_fraction: float = _key(0.1, "share of the fittest, copied unchanged", 0, 1)
    mutations: int = _key(6, "loci mutated in each trait of a child", 0, 65_536)
    mutation_sigma: float = _key(2.0, "standard deviation of a mutation", 0, 10**6)
    fitness: str = _key("product", f"{', '.join(FITNESSES)}, or a formula")
    seed: int = _key(42, "key of every random stream", 0, 2**64 - 1)
    modes: int = _key(1, "behavioural modes, each with its own steps, speeds and turns", 1, 4)
    evolve_cue: bool = _key(False, "each mode's cue probability is a gene, in place of p_cue")
    max_step: int = _key(0, "longest step that a gene can hold; 0 is size // 2", 0, 32_767)
    max_speed: int = _key(0, "highest speed that a gene can hold; 0 is size", 0, MAX_SIZE)
    group_size: int = _key(1, "agents that share one copy of the map", 1, 10_000)
    p_join: float = _key(0.0, "probability that a decision heads for a feeding group-mate", 0, 1)
    evolve_join: bool = _key(False, "each mode's joining probability is a gene, in place of p_join")
    join_radius: int = _key(60, "half-width of the window in which mates are seen", 0, 10**6)
    join_memory: int = _key(10, "updates for which a mate's meal shows", 1, 10**7)
    record: str = _key("full", "keep every genome, or only each generation's best", "full", "best")


_P = ParamSpec("_P")
_A = TypeVar("_A")
_B = TypeVar("_B")


def _keywords_of(
    keys: Callable[_P, Any],
) -> Callable[[Callable[Concatenate[_A, ...], "Config"]], Callable[Concatenate[_A, _P], "Config"]]:
    """Tell type checkers that a method's keywords are the config's keys."""
    return lambda method: method


def _path_and_keywords_of(
    keys: Callable[_P, Any],
) -> Callable[
    [Callable[Concatenate[_A, _B, ...], "Config"]], Callable[Concatenate[_A, _B, _P], "Config"]
]:
    return lambda method: method


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Config(_Keys):
    """The parameters of one run, which is a pure function of them. Give them as keywords."""

    if not TYPE_CHECKING:  # type checkers see each key with its type

        def __init__(self, /, **given: Any) -> None:
            self.__dict__.update(_settle(check_values(given)))

    @classmethod
    @_path_and_keywords_of(_Keys)
    def from_toml(cls, path: str | os.PathLike[str], /, **overrides: Any) -> "Config":
        """Read a config file. A map's path in it is relative to the file."""
        table, changes = read_toml(path), check_values(overrides)
        try:
            values = check_values(table)
            if "landscape" in values:
                values["landscape"] = anchor_landscape(values["landscape"], Path(path).parent)
            return cls(**values | changes)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @_keywords_of(_Keys)
    def replace(self, /, **changes: Any) -> "Config":
        """Return a copy with some keys changed."""
        values, changes = self.to_dict(), check_values(changes)
        if changes.get("landscape", "").startswith("file:"):
            del values["size"]
        elif (
            self.user_map
            and "landscape" not in changes
            and changes.get("size", self.size) != self.size
        ):
            raise InputError(f"the map {self.user_map[0]} fixes size at {self.size}")
        return _unchecked(type(self), values | changes)

    def to_dict(self) -> dict[str, Any]:
        """Every key with its value."""
        return {key: getattr(self, key) for key in KEYS}

    def to_json(self) -> str:
        """`to_dict` as JSON, as a run file stores it."""
        return json.dumps(self.to_dict())

    def identity(self) -> dict[str, Any]:
        """The values that decide the result.

        A user's map counts by content, not by path. A key that has no say is at its default.
        """
        values = self.to_dict()
        if user_map := self.user_map:
            values |= {"landscape": f"map:{user_map[1]}", "density": None}
        ignored = {"record": True, "p_cue": self.evolve_cue, "p_join": self.evolve_join}
        return values | {key: DEFAULTS[key] for key in ignored if ignored[key]}

    def differences(self, other: "Config") -> list[str]:
        """The keys in which two configs describe different runs."""
        ours, theirs = self.identity(), other.identity()
        return [key for key in KEYS if ours[key] != theirs[key]]

    @property
    def levy_exponent(self) -> float | None:
        """μ for Lévy dust, otherwise None."""
        name, numbers = split_landscape(self.landscape)
        return numbers[0] if name == "levy" else None

    @property
    def user_map(self) -> tuple[str, str] | None:
        """The path of a user's map and the digest of its content, otherwise None."""
        match = _MAP.fullmatch(self.landscape)
        return (match["path"], match["digest"]) if match else None

    @property
    def elites(self) -> int:
        """How many agents are copied unchanged into the next generation."""
        return floor_of_share(self.elite_fraction, self.population)

    @property
    def gene_ranges(self) -> tuple[tuple[int, int], ...]:
        """Inclusive bounds of the loci in each row of a genome: steps, speeds, turns, by mode."""
        return tuple((trait.low, trait.high(self)) for trait in TRAITS) * self.modes

    @property
    def fixed_chances(self) -> tuple[float | None, ...]:
        """The chances to switch, switch after a meal, follow the cue and join; None for a gene."""
        return tuple(chance.fixed(self) for chance in CHANCES)

    @property
    def resources(self) -> int:
        """`density` of the sites, as a count."""
        return floor_of_share(self.density, self.size * self.size)


KEYS = {field.name: field for field in dataclasses.fields(Config)}
DEFAULTS: dict[str, Any] = {key: field.default for key, field in KEYS.items()}


def stored_config(stored: Mapping[str, Any]) -> Config:
    """A config as a file holds it. Its plug-in need not be installed, nor its map be there.

    Defaults need no checking, which matters at 10,000 runs.
    """
    given = {
        key: value
        for key, value in stored.items()
        if key == "size" or (key != "landscape" and value != DEFAULTS.get(key, ...))
    }
    landscape = canonical_landscape(stored["landscape"], installed=False)
    return _unchecked(Config, check_values(given) | {"landscape": landscape})


def _unchecked(kind: type[Config], values: dict[str, Any]) -> Config:
    config = object.__new__(kind)
    config.__dict__.update(_settle(values))
    return config


def require_config(config: Any) -> Config:
    if not isinstance(config, Config):
        raise InputError(f"config must be an evofor.Config, not {type(config).__name__}")
    return config


def floor_of_share(share: float, total: int) -> int:
    """floor(share × total) for the decimal as typed: 0.29 of 100 is 29, where floats give 28."""
    numerator, denominator = Decimal(repr(share)).as_integer_ratio()
    return numerator * total // denominator


def canonical_key(key: str) -> str:
    """Return a key's own spelling, whatever its letter case, with hyphens or underscores."""
    name = fold(key)
    if name not in KEYS:
        raise InputError(f"unknown key {json.dumps(key)}{suggestion(name, KEYS)}")
    return name


def check_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return canonical keys with canonical values, each checked on its own."""
    values = {}
    for spelling, value in given.items():
        if (key := canonical_key(spelling)) in values:
            raise InputError(f'key "{key}" is given twice')
        values[key] = check_value(key, value)
    return values


def check_value(key: str, value: Any) -> Any:
    """Return one value in canonical form, so that `2`, `2.0` and `"2"` compare equal."""
    kind, allowed = KEYS[key].type, KEYS[key].metadata["allowed"]
    if getattr(value, "ndim", None) == 0:  # a NumPy scalar
        value = value.item()
    word = value.strip().lower() if isinstance(value, str) else None
    checked: Any
    if key == "landscape":
        return canonical_landscape(value)
    if key == "fitness":
        return canonical_fitness(value)
    if kind is bool:
        checked = value if isinstance(value, bool) else _TRUTH.get(word or "")
        expected = "true or false"
    elif kind is str:
        checked = word if word in allowed else None
        expected = " or ".join(f'"{choice}"' for choice in allowed)
    else:
        checked = _number(value, kind is int, *allowed)
        noun = "whole number" if kind is int else "number"
        expected = f"a {noun} from {allowed[0]} to {allowed[1]:,}"
    if checked is None:
        raise InputError(f"{key} must be {expected}, not {value!r:.80}")
    return checked


def anchor_landscape(landscape: str, folder: Path) -> str:
    """Make the path in a checked `file:PATH` relative to `folder`; other landscapes pass."""
    if landscape.startswith("file:"):
        return f"file:{folder / os.path.expanduser(landscape[5:])}"  # noqa: PTH111
    return landscape


def _number(value: Any, whole: bool, low: float, high: float) -> float | None:
    if isinstance(value, str):
        try:
            digits = re.fullmatch(r"\s*(\d+)(\.0*)?\s*", value)  # a float would round a large seed
            value = int(digits[1]) if digits else float(value)
        except ValueError:
            return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    number: Any = value
    if not low <= number <= high or (whole and number != int(number)):
        return None
    return int(number) if whole else float(number) + 0.0  # the sum turns -0.0 into 0.0


def _settle(given: dict[str, Any]) -> dict[str, Any]:
    """Complete values that were checked one by one, and check them against each other."""
    values = DEFAULTS | given
    if values["landscape"].startswith("file:"):
        values |= _pin_map(values["landscape"], given.get("size"))
    keys = SimpleNamespace(**values)
    if keys.mutations > keys.genome_length:
        raise InputError(
            f"mutations ({keys.mutations}) cannot exceed genome_length "
            f"({keys.genome_length}), because the mutated loci are distinct"
        )
    if keys.population * keys.modes * keys.genome_length > MAX_GENES:
        raise InputError(f"population × modes × genome_length is limited to {MAX_GENES:,}")
    if keys.max_speed > keys.size:
        raise InputError(f"max_speed ({keys.max_speed}) cannot exceed size ({keys.size})")
    if spare := keys.population % keys.group_size:
        raise InputError(
            f"group_size ({keys.group_size}) must divide population ({keys.population}); "
            f"a population of {keys.population - spare + keys.group_size} would do"
        )
    if keys.group_size == 1 and (keys.evolve_join or keys.p_join):
        key = "evolve_join" if keys.evolve_join else "p_join"
        raise InputError(f"{key} needs a group to join; set group_size to 2 or more")
    return values


def _pin_map(landscape: str, size: int | None) -> dict[str, Any]:
    """Append `#DIGEST` to `file:PATH`. A pinned config needs the file no more to be read."""
    match = _MAP.fullmatch(landscape)
    assert match is not None
    if match["digest"] and size is not None:
        return {}
    from evofor.masks import describe_mask

    side, digest = describe_mask(match["path"])
    if not 2 <= side <= MAX_SIZE:
        raise InputError(f"{match['path']}: a map's side must be from 2 to {MAX_SIZE:,} sites")
    if size not in (None, side):
        raise InputError(
            f"{match['path']} is {side} × {side}, but size is {size}; "
            "leave size out, since the map sets it"
        )
    return {"size": side, "landscape": f"file:{match['path']}#{match['digest'] or digest}"}
