"""The tracks in a GPX file as a table."""

from collections import Counter
from xml.parsers import expat

import numpy as np

from evofor.errors import InputError
from evofor.tracks.notes import Notes
from evofor.tracks.table import Table, held_table

_OTHER_ROOTS = {
    "kml": "a KML file; convert it to GPX, as GPSBabel can",
    "TrainingCenterDatabase": "a TCX file; convert it to GPX, as GPSBabel can",
    "TrackMate": "a TrackMate session; export its table of spots as CSV",
    "Tracks": "TrackMate's XML; export its table of spots as CSV",
}
_POINTS = ("trkpt", "rtept", "wpt")


class _Collector:
    """Gathers each kind of point as rows of line, segment, longitude, latitude and time."""

    def __init__(self) -> None:
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._refuse_entity
        self.text: list[str] = []
        parser.CharacterDataHandler = self.text.append
        self.open: list[str] = []
        self.points: dict[str, list[list[int | str]]] = {kind: [] for kind in _POINTS}
        self.names = [""]  # of each track or route, after that of the waypoints
        self.owners = [0]  # of each segment

    def _refuse_entity(self, *_: object) -> None:
        raise InputError("declares XML entities, which are never expanded; remove its DOCTYPE")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "gpx":
            other = _OTHER_ROOTS.get(tag, "XML, but not GPX; export the tracks as CSV")
            raise InputError(f"this is {other}")
        self.open.append(tag)
        self.text.clear()
        if tag in ("trk", "rte"):
            self.names.append("")
        if tag in ("trk", "rte", "trkseg"):
            self.owners.append(len(self.names) - 1)
        elif tag in _POINTS:
            segment = 0 if tag == "wpt" else len(self.owners) - 1
            place = attributes.get("lon", ""), attributes.get("lat", "")
            self.points[tag].append([self.parser.CurrentLineNumber, segment, *place, ""])

    def _end(self, _: str) -> None:
        tag, parent = self.open.pop(), "".join(self.open[-1:])
        if tag == "time" and parent in _POINTS:
            self.points[parent][-1][-1] = "".join(self.text).strip()
        elif tag == "name" and parent in ("trk", "rte"):
            self.names[-1] = "".join(self.text).strip()


def gpx_table(text: bytes, notes: Notes) -> Table:
    found = _Collector()
    try:
        found.parser.Parse(text.lstrip(b" "), True)
    except expat.ExpatError as error:
        raise InputError(f"a damaged or incomplete XML file ({error})") from None
    if not (rows := next(filter(None, found.points.values()), None)):
        raise InputError("a GPX file without any points")
    if not found.points["trkpt"]:
        notes.warn("the file has no track points, so its routes or waypoints are read as tracks")
    lines, segments, *columns = (np.array(column, object) for column in zip(*rows, strict=True))
    # Only times can tell how long the receiver was off between two segments.
    groups = [found.owners[i] for i in segments] if columns[-1].any() else segments.tolist()
    owners = dict(zip(groups, (found.names[found.owners[i]] for i in segments), strict=True))
    names, uses = ["longitude", "latitude", "time"], Counter(owners.values())
    if len(owners) > 1 or any(uses):
        for number, (group, name) in enumerate(owners.items(), 1):
            owners[group] = name if name and uses[name] == 1 else f"{name} {number}".strip()
        names.append("track")
        columns.append(np.array([owners[group] for group in groups], object))
    return held_table(names, columns, lines=lines.astype(np.int64), row_word="line", decimal=".")
