"""One name, colour and marker for each landscape. Black and grey are kept for models and traps."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from evofor.config import Config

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


class Landscape(NamedTuple):
    order: int
    key: str  # as in a config, but a user's map by its file's name
    label: str
    colour: str
    marker: str


def paint(configs: Iterable[Config]) -> dict[str, Landscape]:
    """Landscapes by their identity: uniform, then Lévy dust by μ, then users' maps."""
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
        landscapes[identity] = Landscape(order, key, label, *styles[identity])
    return landscapes


def _place(config: Config) -> tuple[bool, float, str]:
    exponent = config.levy_exponent
    return bool(config.user_map), -1 if exponent is None else exponent, _label(config)


def _label(config: Config) -> str:
    if config.user_map:
        return Path(config.user_map[0]).name
    return "uniform" if config.levy_exponent is None else f"μ = {config.levy_exponent}"
