import gzip

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evofor import InputError
from evofor.tracks.formats import source

CLEAN = "t,x,y\n0,1.5,-2.25\n1,1234.5,3\n3,4,5.5\n"
XY = [[1.5, -2.25], [1234.5, 3], [4, 5.5]]
SPELLINGS = {
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "utf-16": CLEAN.encode("utf-16"),
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", " \t  ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 't,x,y\n0,"1,5","-2,25"\n1,"1234,5",3\n3,4,"5,5"\n',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": "t;x;y\n0;1,5;−2,25\n1;1.234,5;3\n3;4;5,5\n",
    "fortran": CLEAN.replace("1234.5", "1.2345D+03"),
    "header in a comment": "# a walk\n# t x y\n" + CLEAN[6:].replace(",", " "),
    "savetxt with a header in commas": "# t,x,y\n" + CLEAN[6:].replace(",", " "),
    "savetxt with a header in spaces": "# t x y\n" + CLEAN[6:].replace(",", ", "),
    "preamble": 'sep=,\nTrial 3, "left\nArena,100,200\n\n' + CLEAN,
    "units": CLEAN.replace("y\n", "y\ns,mm,mm\n"),
    "units in the names": "Time (s)  X (µm)  Y [µm]\n" + CLEAN[6:].replace(",", " "),
    "comments and blank rows": CLEAN.replace("\n3", "\n#2,9,9\n\n,,\n  \n// lost, 2, 3\n3"),
    "repeated header": CLEAN.replace("\n3", "\nt,x,y\n3"),
    "footer": CLEAN + "Total,1240,6.25\nExported by the tracker\n",
    "out of order": "t,x,y\n3,4,5.5\n0,1.5,-2.25\n1,1234.5,3\n",
    "trailing separators": CLEAN.replace("\n", ",\n").replace("y,", "y"),
    "row names from R": '"t" "x" "y"\n"7" 0 1.5 -2.25\n"8" 1 1234.5 3\n"9" 3 4 5.5\n',
    "line break in a cell": 't,x,y,note\n0,1.5,-2.25,"a\nb"\n1,1234.5,3\n3,4,5.5,\n',
    "row short of a cell": "t x y\n0 1.5 -2.25\n1 1234.5 3\n2 7\n3 4 5.5\n",
    "cut off": "t,x,y,z\n0,1.5,-2.25,0\n1,1234.5,3,0\n3,4,5.5,0\n4,6,1",
    "dates between spaces": "time x y\n2021-03-01 06:00 1.5 -2.25\n"
    "2021-03-01 07:00 1234.5 3\n2021-03-01 09:00 4 5.5\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_track(one, spelling):
    track = one(SPELLINGS[spelling])
    assert (track.frames.tolist(), track.xy.tolist()) == ([0, 1, 3], XY)


@pytest.mark.parametrize("cell", ["", "NA", "nan", "-", "#N/A", "#DIV/0!", "Infinity", "3.4e38"])
def test_a_missing_position_is_a_gap_even_without_times(one, cell):
    track = one(f"x,y,id,state\n{cell},{cell},a,lost\n1,2,a,on\n{cell},{cell},a,lost\n5,6,a,on\n")
    assert track.xy.tolist() == [[1, 2], [5, 6]]
    assert track.frames[1] * track.dt == 2


@pytest.mark.parametrize("top", ["", "0,1\n", "# x and y of a walk\n", "A walk,\n,\n"])
def test_two_columns_without_names_are_x_and_y(one, top):
    assert one(top + "1.5,-2.25\n1234.5,3\n4,5.5\n").xy.tolist() == XY


def test_names_stay_as_written_and_in_natural_order(read):
    names = ["#1", "1e3", "2", "007", "10", "=A1", "NA", "Zoë, 2nd"]
    rows = "".join(f'"{name}",{t},{t},0\n' for t in (0, 1) for name in reversed(names))
    assert sorted(names) == sorted(found := [t.name for t in read("id,t,x,y\n" + rows).tracks])
    assert found.index("2") < found.index("007") < found.index("10")


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Zoë", "cp1252", {}),
        ("Серая ворона", "cp1251", {}),
        ("Żółw", "cp1250", {"encoding": "cp1250"}),
    ],
)
def test_names_survive_a_code_page(one, name, encoding, options):
    assert one(f"id,x,y\n{name},1,2\n{name},3,4\n".encode(encoding), **options).name == name


def test_a_mark_before_three_digits_follows_the_rest_of_the_file(one):
    assert one("x;y\n1,234;5,678\n2,345;6,789\n").xy[0, 0] == 1.234
    assert one("x;y\n1.234;5.678\n2.345;6.789\n").xy[0, 0] == 1.234
    assert one("x\ty\n1,234\t5.5\n2,345\t6\n").xy[0, 0] == 1234
    assert one("x\ty\n1,234\t5\n2,345\t6\n", decimal="comma").xy[0, 0] == 1.234
    assert one("x\ty\n1,234\t5\n2,345\t6\n", decimal="point").xy[0, 0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("t,x,y\n", "no rows of numbers"),
        ("# c\n\nt,x,y\n0,1,2\n\n1,1O,3\n", 'line 6, "x": "1O" is not a number'),
        ("t,x,y\n0,1,2\n1,1_0,3\n", '"1_0" is not a number'),
        ('t,x,y,n\n0,1,2,"a\nb"\n1,?!,3,c\n', 'line 4, "x"'),
        ("x\ty\n1,234\t5\n2,345\t6\n", "line 2.*--decimal"),
        ("x;y\n1.234;5,5\n987;6\n", "line 2.*--decimal"),
        ("t,x,y\n0,1,5,2,5\n1,2,5,3,5\n", "line 2 has 5 cells"),
        ("t,x,y\n1,5,6,0.9\n2,6,7,0.8\n3,7,8,0.7\n", "line 2 has 4 cells"),
        (CLEAN + "4,1,5,2\n", "line 5 has 4 cells"),
        (CLEAN + "4;1;2\n", "line 5 is separated by semicolons"),
        (CLEAN + "t,y,x\n4,1,2\n", "line 5: the columns change their order"),
        ('t,x,y,n\n0,1,2,"a\n1,2,3,b\n2,3,4,c"\n', "line 2: a quote opens"),
        ("x,y\n1,2\n3,4\nx,y\n9,9\n8,8\n", "line 4 seems to start another track"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged gzip"),
        (b"PK\3\4", "spreadsheet"),
        (bytes(range(256)) * 9, "neither a text table"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"walk.txt: .*{message}"):
        read(content)


def test_a_gzip_file_is_measured_before_it_is_kept(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(gzip.compress(b"1,2\n" * 2**19))


CELLS = st.sampled_from(
    [*'0 1 2 3 4 1.5 -7 1e29 1e-320 1,5 NA a # " 12:30 2021-03-01 1/2/21 x'.split(), "", " "]  # noqa: SIM905
)
HEADERS = ["x,y", "t,x,y", "id,frame,t,x,y", "id,t,dx,dy", "date,time,lon,lat", ""]
HEADERS += ["t,x1,y1,x2,y2", "lat,N/S,lon,E/W", "frame,A.x,A.y,A.score"]
OPTIONS = [{}, {"dt": 2}, {"dt": 1e-9}, {"duplicates": "branches"}, {"duplicates": "skip"}]
OPTIONS += [{"drop_spikes": True}, {"blank_rows": "gaps"}, {"track": "columns"}]


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.sampled_from(HEADERS), st.sampled_from(",; \t"), st.data())
def test_any_table_gives_valid_tracks_or_one_line(read, header, separator, data):
    width = header.count(",") + 1
    rows = data.draw(st.lists(st.lists(CELLS, min_size=width, max_size=width + 1), max_size=6))
    options = data.draw(st.sampled_from(OPTIONS))
    try:
        tracks = read("\n".join(map(separator.join, [header.split(","), *rows])), **options).tracks
    except InputError as error:
        assert "\n" not in str(error)
    else:
        for track in tracks:
            frames = track.frames.tolist()
            assert frames == sorted(set(frames)) and frames[:1] in ([], [0])
            assert track.xy.shape == (len(frames), 2) and (abs(track.xy) < 1e40).all()
            assert track.dt > 0


def test_a_line_break_in_a_quoted_name_or_heading_is_part_of_it(one):
    rows = "".join(f'"old\nbird",{row}\n' for row in CLEAN.splitlines()[1:])
    track = one('track,t,"x\n(m)","y\n(m)"\n' + rows)
    assert (track.name, track.xy.tolist()) == ("old\nbird", XY)


@pytest.mark.parametrize("separator", [",", " ", ";"])
def test_a_long_file_keeps_every_bit_and_names_the_line_of_a_bad_cell(read, one, separator):
    xy = np.random.default_rng(0).normal(size=(30_000, 2))
    lines = [f'{t}|{x!r}|{y!r}|"a|b"' for t, (x, y) in enumerate(xy.tolist())]
    lines[20_000:20_000] = ["", "# a comment", "t|x|y|note"]

    def text():
        spelled = "\n".join(["t|x|y|note", *lines]).replace("|", separator)
        return spelled.replace(".", ",") if separator == ";" else spelled

    assert np.array_equal(one(text()).xy, xy)
    lines[29_000] = "28997|1x|2|c"
    with pytest.raises(InputError, match='line 29002, "x": "1x" is not a number'):
        read(text())


def test_a_point_among_decimal_commas_far_down_is_not_misread(read):
    rows = [f"{t};{t},5;0" for t in range(400)]
    rows[300] = "300;1.300;0"
    assert read("t;x;y\n" + "\n".join(rows)).tracks[0].xy[300, 0] == 1300


def test_blank_lines_can_be_lost_frames(sample, m2):
    with pytest.raises(InputError, match="--blank-rows gaps if blank lines are lost frames"):
        sample("blank_rows.csv")
    assert "--blank-rows gaps" in sample("blank_rows.csv", track="none").warnings[0]
    (track,) = sample("blank_rows.csv", blank_rows="gaps").tracks
    assert m2(track) == (48, pytest.approx(1)) and track.frames[-1] == 59


def test_a_double_spaced_file_has_no_gaps_and_no_warning(read):
    file = read("x,y\n\n1,1\n\n2,2\n\n3,3\n")
    assert (file.tracks[0].frames.tolist(), file.warnings) == ([0, 1, 2], [])


def test_a_name_like_a_comment_may_be_the_first(read):
    tracks = read("id,t,x,y\n#12,0,1,1\n#12,1,2,1\nA7,0,5,5\nA7,1,6,5\n").tracks
    assert [(track.name, len(track.xy)) for track in tracks] == [("#12", 2), ("A7", 2)]
