"""Files with several pairs of x and y: which body part, and which animal, each pair is of."""

import re
from dataclasses import replace

from evofor.cells import carried_on
from evofor.errors import InputError
from evofor.headings import NAMING_ROLES, Heading, key_of, plain, read_heading
from evofor.tracks.notes import quoted
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import Table

_LANDMARKS = "single"  # DeepLabCut's "individual" for the points that belong to no animal
_COORDS = ("x", "y", "z", "likelihood", "score")
_LABELLED = re.compile(rf"(?i)(.+)[._ ]({'|'.join(_COORDS)})|([xy])[._ ]((?:.+[._ ])?[a-z])")
_COPY = re.compile(r"(?P<name>.+?)(?:\.{3}\d+|\.(?P<number>\d+))")  # as R and pandas name one
_LETTERED = re.compile(r"(.+[._ ])?([a-z])")
_QUANTITIES = set("acdfmuv")  # a_x is an acceleration, c_x a centre and x_m in metres
_KINDS = "animal|individual|ind|subject|track|id|agent|object|particle|cell|walker|fish|bird|mouse"
_NUMBERED = rf"(?:{_KINDS}|rat|fly|ant|bee|worm|larva) ?(?:\d+|[a-z]\b)"
_ANIMAL = re.compile(rf"(?i)(?P<before>.*?)\b(?P<animal>{_NUMBERED})(?P<after>.*)")


def state_parts(table: Table, wanted: str | None) -> None:
    """Correct the headings by what the whole header states: it wins over what one name suggests."""
    rows = {plain(cell): row for row in table.above for cell in row}
    names = list(map(plain, table.names))
    if "bodyparts" in rows and "coords" in names:
        animals = carried_on(rows.get("individuals", [""] * len(names)))
        animals = ["" if plain(animal) == "individuals" else animal for animal in animals]
        for j, (animal, part, coord) in enumerate(
            zip(animals, carried_on(rows["bodyparts"]), names, strict=False)
        ):
            if coord in _COORDS:
                table.headings[j] = Heading(coord, f"part {coord}", "", part, animal or part)
    elif len(table.having("x", "longitude")) > 1 and table.above:  # labels over x, y, x, y
        joined = list(map(" ".join, zip(carried_on(table.above[-1]), table.names, strict=False)))
        for j, name in enumerate(joined):
            if names.count(names[j]) > 1 and (heading := read_heading(name)).part:
                table.headings[j] = heading
        _state_siblings(table, joined, wanted)
    else:
        _state_siblings(table, table.names, wanted)


def _state_siblings(table: Table, names: list[str], wanted: str | None) -> None:
    """A.x is of a body part if it has a score, if the user says so, or if there is a B.x too."""
    columns: dict[str, dict[str, int]] = {}
    for j, name in enumerate(names):
        if match := _LABELLED.fullmatch(name.strip()):
            columns.setdefault(match[1] or match[4], {})[plain(match[2] or match[3])] = j
    pairs = {part: found for part, found in columns.items() if {"x", "y"} <= set(found)}
    letters = {part: match for part in pairs if (match := _LETTERED.fullmatch(plain(part)))}
    series = {match[1] for match in letters.values() if match[2] not in _QUANTITIES}
    for part, found in pairs.items():
        scored = "score" in found or "likelihood" in found
        lettered = part in letters and letters[part][1] in series
        if scored or lettered or key_of(part) == key_of(wanted or ""):
            label = " ".join(re.findall(r"[^\W_]+", part))
            for coord, j in found.items():
                table.headings[j] = replace(table.headings[j], role=f"part {coord}", part=label)


def own_clocks(table: Table) -> dict[int, int]:
    """For each column of x, that of its time, as "time.1" or "fish2_t", if each has one."""
    xs, clocks = dict[int, str](), dict[int, str]()
    for j, name in enumerate(table.names):
        copy = _COPY.fullmatch(name)
        heading = read_heading(copy["name"] if copy else name)
        label = key_of(heading.part) + ((copy and copy["number"]) or "")
        if heading.role in ("x", "longitude", "easting", "part x", "part longitude"):
            xs[j] = label
        elif heading.role == "time":
            clocks[j] = label
    for j in set(table.having(None)) - set(clocks):
        key = table.headings[j].key
        for label in filter(None, xs.values()):
            if read_heading(key.removeprefix(label).removesuffix(label)).role == "time":
                clocks[j] = label
    if len(xs) < 2 or sorted(xs.values()) != sorted(clocks.values()) or table.having("frame"):
        return {}
    return dict(
        zip(sorted(xs, key=xs.__getitem__), sorted(clocks, key=clocks.__getitem__), strict=True)
    )


def owner(heading: Heading) -> tuple[str, str]:
    """What the columns of one point have in common."""
    return heading.animal, heading.part if heading.animal else key_of(heading.part)


def of_part(table: Table, columns: list[int], wanted: str | None) -> list[int]:
    """The columns of the wanted body part, of any animal; or if none is wanted, of all animals."""
    if wanted is None:
        return [j for j in columns if table.headings[j].animal != _LANDMARKS] or columns
    parts = {j: table.headings[j].part for j in columns}
    found = (
        [j for j in columns if parts[j] == wanted]
        or [j for j in columns if key_of(parts[j]) == key_of(wanted)]
        or [j for j in columns if key_of(_split(table.headings[j], wanted)[1]) == key_of(wanted)]
    )
    if not found:
        known = quoted(dict.fromkeys(_split(table.headings[j], None)[1] or parts[j] for j in parts))
        raise InputError(f'no body part "{wanted}"; choose one of {known} with --body-part')
    return found


def _split(heading: Heading, wanted: str | None) -> tuple[str, str]:
    """The animal and the body part in a label such as "mouse1 nose"."""
    if heading.animal:
        return heading.animal, heading.part
    if match := _ANIMAL.fullmatch(heading.part):
        return match["animal"], (match["before"] + match["after"]).strip(" ._")
    words = r"[\W_]*".join(re.findall(r"[^\W_]+", wanted or ""))
    if wanted and (match := re.fullmatch(rf"(?i)(.+?)[\W_]+{words}", heading.part)):
        return match[1], wanted
    return (heading.part, "") if heading.part.isdecimal() else ("", heading.part)


def animal_names(table: Table, xs: list[int], options: TrackOptions, each: bool) -> list[str]:
    """A name for each column of x, if each is one animal's or `each` says so. Else nothing."""
    headings = [table.headings[j] for j in xs]
    if len(xs) == 1:
        return [headings[0].animal]
    animals, parts = zip(*(_split(heading, options.body_part) for heading in headings), strict=True)
    one_part, distinct = len(set(map(key_of, parts))) == 1, len(set(animals) - {""}) == len(xs)
    # Beside a column of names, x1, y1, x2 and y2 are rather the corners of a box.
    boxed = all(map(str.isdecimal, animals)) and table.having(*NAMING_ROLES)
    if one_part and distinct and (each or not boxed):
        return list(animals)
    if each:
        labels = ["/".join(dict.fromkeys(filter(None, (h.animal, h.part)))) for h in headings]
        usable = len(set(labels) - {""}) == len(xs)
        return labels if usable else [str(i + 1) for i in range(len(xs))]
    if all(parts) and not one_part:
        raise InputError(
            f"several body parts; choose one of {quoted(dict.fromkeys(parts))} with --body-part, "
            "or give --track columns to make each a track"
        )
    return []
