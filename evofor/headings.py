"""The usual names of columns, and what each says about its column."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_TIME_UNITS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millis millisecond milliseconds",
    "µs": "us μs usec usecs microseconds",
    "ns": "ns nsec nsecs nanosec nanoseconds",
    "ps": "ps",
    "fs": "fs",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "wk": "wk weeks",
    "yr": "yr yrs years",
    "frame": "frame frames",
}
TIME_UNITS = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
_LENGTH_UNITS = (
    "m km cm mm um μm nm px pix pixel pixels micron microns metres meters deg degrees dd"
)
_METRES = {
    1e3: "km",
    1: "m metres meters",
    1e-2: "cm",
    1e-3: "mm",
    1e-6: "um μm micron microns",
    1e-9: "nm",
    0.0254: "in inch inches",
    0.3048: "ft feet",
    0.9144: "yd yards",
    1609.344: "mi miles",
}
METRES = {word: size for size, words in _METRES.items() for word in words.split()}
PIXELS = ("px", "pix", "pixel", "pixels")
_UNITS = {*TIME_UNITS, *_LENGTH_UNITS.split(), "utc", "gmt", "wgs84"}
_PLACES = "pos position coord coords coordinate centroid center centre loc location locationcenter"
_NOT_PLACES = re.compile(
    r"v|vel.*|speed|a|acc.*|f|force|err.*|sd|std.*|sigma|var.*|size|ep|gyro?|mag|min|max|scale"
    r"|d|delta|diff|step|disp.*"
)


def _axis(axis: str) -> str:
    spellings = (f"{place}{axis} {axis}{place}" for place in _PLACES.split())
    return f"{axis} {axis}c c{axis} {axis}m {axis}u " + " ".join(spellings)


def _increment(axis: str) -> str:
    words = ("d", "delta", "δ", "step", "disp", "displacement", "increment", "diff")
    return " ".join(f"{word}{axis} {axis}{word}" for word in words)


def _numbered(things: str) -> str:
    endings = ("", "id", "no", "n", "nr", "num", "number", "idx", "index", "name")
    return " ".join(
        f"{thing}{ending} id{thing} idof{thing}" for thing in things.split() for ending in endings
    )


_NAMES = {
    "x": _axis("x"),
    "y": _axis("y"),
    "z": _axis("z"),
    "longitude": "lon long lng longitude locationlong decimallongitude gpslongitude gpslon",
    "latitude": "lat latitude locationlat decimallatitude gpslatitude gpslat",
    "easting": "easting east utmeasting utmx xutm utme",
    "northing": "northing north utmnorthing utmy yutm utmn",
    "image column": "col column cellcol cellcolumn",
    "image row": "row cellrow",
    "dx": _increment("x"),
    "dy": _increment("y"),
    "time": "t time times timestamp datetime dateandtime positiont elapsed elapsedtime timeelapsed "
    "trialtime fixtime gpstime utctime timeofday localtime acquisitiontime unixtime epoch utc "
    "timestamps zeit temps tiempo sec secs seconds ms millis milliseconds minutes hours days",
    "date": "date utcdate gmtdate fixdate gpsdate localdate datum fecha",
    "frame": _numbered("frame slice") + " frames timeindex timepoint timestep imagenumber coords",
    "track": _numbered("track trajectory traj tracklet particle") + " tid trajectories tracks",
    "individual": _numbered("individual animal subject cell agent walker fish bird ant")
    + " object objectid individuals individuallocalidentifier",
    "label": _numbered("tag collar device deployment") + " id name label taglocalidentifier",
    "likelihood": "likelihood",
    "score": "score confidence conf",
    "visible": "visible",
}
_AXES = {"x": "x", "y": "y", "lon": "longitude", "long": "longitude", "lat": "latitude"}
_AXES |= {word: word for word in ("longitude", "latitude", "likelihood")}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}


@dataclass(frozen=True)
class Heading:
    """A column's name taken apart. "Nose X (mm)" has the role "part x" and the part "Nose"."""

    key: str
    role: str | None
    unit: str = ""
    part: str = ""
    animal: str = ""  # only if a header row states it


def plain(name: str) -> str:
    """A name without its letter case and outer spaces."""
    return unicodedata.normalize("NFKC", name).casefold().strip()


def key_of(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", plain(name))


@lru_cache(maxsize=4096)
def read_heading(name: str) -> Heading:
    name = unicodedata.normalize("NFKC", name.strip()[:200])
    spaced = re.sub(r"(?<=[a-z][a-z\d])(?=[XY]$)", " ", name)
    bracket = re.search(r"[(\[]([^(\[]*)[)\]]$", spaced)
    unit = plain(bracket[1]) if bracket else ""
    written = re.findall(r"[^\W_]+", spaced[: bracket.start()] if bracket else spaced)
    words = list(map(plain, written))
    units = _LENGTH_UNITS.split() if {"x", "y"} & set(words) else _UNITS
    if len(words) > 1 and words[-1] in units and "".join(words) != "timeofday":
        unit = words.pop()
        if len(words) > 1 and words[-1] == "in":
            words.pop()
    key = "".join(words)
    if role := _ROLES.get(key):
        return Heading(key, role, unit or (key if role == "time" and key in TIME_UNITS else ""))
    if key.startswith("trackobjectslabel"):  # CellProfiler, whose ObjectNumber is not a track
        return Heading(key, "track")
    if match := re.fullmatch(rf"({'|'.join(_AXES)})(\d+)", key):
        words = written = list(match.groups())
    for axis, role in _AXES.items():
        rest = [own for own, word in zip(written, words, strict=False) if word != axis]
        if len(rest) < len(words) and not any(map(_NOT_PLACES.fullmatch, map(plain, rest))):
            return Heading(key, f"part {role}", unit, " ".join(rest))
    return Heading(key, None, unit)


# The roles that make a pair of coordinates, best first, and what each pair holds.
PAIRS = {
    ("x", "y"): "positions",
    ("longitude", "latitude"): "degrees",
    ("easting", "northing"): "positions",
    ("dx", "dy"): "increments",
    ("part x", "part y"): "positions",
    ("image column", "image row"): "positions",
    ("part longitude", "part latitude"): "degrees",
}
NAMING_ROLES = ("track", "individual", "label")


def names_coordinates(names: list[str]) -> bool:
    roles = {read_heading(name).role for name in names}
    return any(x in roles and y in roles for x, y in PAIRS)
