"""The look of each landscape, mode and movement. Black and grey mark models, traps and mates."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from evofor.config import Config
from evofor.rules.landscapes import LANDSCAPES, split_landscape

# Okabe and Ito's colour-blind-safe set for the paper's landscapes, and Paul Tol's for others.
_PAPER = {
    "uniform": ("#CC79A7", "o"),
    "levy:1.0": ("#0072B2", "s"),
    "levy:1.5": ("#56B4E9", "^"),
    "levy:2.0": ("#009E73", "D"),
    "levy:2.5": ("#E69F00", "v"),
    "levy:3.0": ("#D55E00", "p"),
}
OTHER_COLOURS = ("#332288", "#999933", "#882255", "#44AA99", "#AA4499", "#117733")
_MARKERS = "h<>d*P"
MODE_COLOURS = {  # by the names of `mode_names`, in the order in which they are listed
    "main": "#117733",
    "local": "#D55E00",
    "near": "#E69F00",
    "middle": "#AA4499",
    "far": "#44AA99",
    "ranging": "#0072B2",
    "unused": "#BDB58A",
}
PHASE_COLOURS = {"slow": MODE_COLOURS["local"], "fast": MODE_COLOURS["ranging"], "": "#BBBBBB"}
MEMORY_COLOURS = {"direction": "#332288", "speed": "#44AA99", "straightness": "#DDAA33"}
MOVEMENT_COLOURS = {
    "brownian": "#88CCEE",
    "persistent": "#332288",
    "two-phase": "#CC6677",
    "levy": "#117733",
    "multiscale": "#44AA99",
    "other": "#DDCC77",
    "undecided": "#DDDDDD",
}


class LandscapeStyle(NamedTuple):
    """How a report shows a landscape."""

    order: int
    key: str  # as in a config, but a user's map by its file's name
    label: str
    colour: str
    marker: str


def landscape_styles(configs: Iterable[Config]) -> dict[str, LandscapeStyle]:
    """Styles by `Config.identity()["landscape"]`: built-in kinds, plug-ins, then users' maps."""
    distinct = {config.identity()["landscape"]: config for config in configs}
    ordered = sorted(distinct, key=lambda identity: _place(distinct[identity]))
    others = [identity for identity in ordered if identity not in _PAPER]
    styles = {
        identity: (OTHER_COLOURS[i % len(OTHER_COLOURS)], _MARKERS[i % len(_MARKERS)])
        for i, identity in enumerate(others)
    } | _PAPER
    if len(others) > len(OTHER_COLOURS):  # too many to tell apart, so let colour show their order
        from matplotlib import colormaps, colors

        for place, identity in enumerate(ordered):
            shade = colormaps["viridis"](0.88 * place / (len(ordered) - 1))
            styles[identity] = colors.to_hex(shade), styles[identity][1]
    namesakes = Counter(map(_label, distinct.values()))
    landscapes = {}
    for order, identity in enumerate(ordered):
        config = distinct[identity]
        label = _label(config)
        if config.user_map and namesakes[label] > 1:
            label = f"{config.user_map[1][:6]} {label}"
        key = f"file:{label}" if config.user_map else identity
        landscapes[identity] = LandscapeStyle(order, key, label, *styles[identity])
    return landscapes


def _place(config: Config) -> tuple[int, str, list[float], str]:
    name, numbers = split_landscape(config.landscape)
    kind = (
        list(LANDSCAPES).index(name) if name in LANDSCAPES else len(LANDSCAPES) + (name == "file")
    )
    return kind, name, numbers, _label(config)


def _label(config: Config) -> str:
    if config.user_map:
        return Path(config.user_map[0]).name
    if config.levy_exponent is not None:
        return f"μ = {config.levy_exponent}"
    name, numbers = split_landscape(config.landscape)
    return ":".join([name, *(str(number).removesuffix(".0") for number in numbers)])
