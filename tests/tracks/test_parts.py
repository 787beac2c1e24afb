import numpy as np
import pytest

from evofor import InputError

ROWS = "\n0,1,2,11,12\n1,2,2,12,12\n"


def firsts(file):
    return {track.name: track.xy[0].tolist() for track in file.tracks}


def test_a_wide_file_gives_a_track_for_each_animal(sample, m2):
    tracks = sample("wide_two_animals.csv").tracks
    assert [(len(track.xy), m2(track)[1]) for track in tracks] == [(60, pytest.approx(1))] * 2


@pytest.mark.parametrize(
    ("header", "options", "names"),
    [
        ("t,X_1,Y_1,X_2,Y_2", {}, ["1", "2"]),
        ("t,Fish1_x,Fish1_y,Fish2_x,Fish2_y", {}, ["Fish1", "Fish2"]),
        ("t,x_mouse_a,y_mouse_a,x_mouse_b,y_mouse_b", {}, ["mouse a", "mouse b"]),
        ("t,rat1_nose_x,rat1_nose_y,rat2_nose_x,rat2_nose_y", {}, ["rat1", "rat2"]),
        ("t,Al_nose_x,Al_nose_y,Bo_nose_x,Bo_nose_y", {"body_part": "nose"}, ["Al", "Bo"]),
        (",bird 1,,bird 2,\nt,x,y,x,y", {}, ["bird 1", "bird 2"]),
        ("t,lon1,lat1,lon2,lat2", {"coordinates": "positions"}, ["1", "2"]),
        ("t,Al_x,Al_y,Bo_x,Bo_y", {"track": "columns"}, ["Al", "Bo"]),
        ("t,x,y,x.1,y.1", {"track": "columns"}, ["1", "2"]),
        ("t,x,y,x,y", {"track": "columns"}, ["1", "2"]),
    ],
)
def test_animals_are_named_after_their_columns(read, header, options, names):
    assert firsts(read(header + ROWS, **options)) == {names[0]: [1, 2], names[1]: [11, 12]}


@pytest.mark.parametrize("header", ["t,Al_x,Al_y,Bo_x,Bo_y", "id,x1,y1,x2,y2", "t,x,y,x,y"])
def test_pairs_that_may_not_be_animals_are_asked_about(read, header):
    with pytest.raises(InputError, match="--track columns"):
        read(header + ROWS.replace("\n1,", "\n0,"))


def test_a_node_called_a_is_no_acceleration(sample, m2):
    with pytest.raises(InputError, match='choose one of "A", "B" with --body-part'):
        sample("sleap_node_A.csv")
    assert m2(sample("sleap_node_A.csv", body_part="A").tracks[0]) == (59, pytest.approx(1))


@pytest.mark.parametrize("node", "ACDV")
def test_a_letter_beside_b_is_a_body_part(read, node):
    text = f"t,{node}.x,{node}.y,B.x,B.y" + ROWS
    with pytest.raises(InputError, match="several body parts"):
        read(text)
    assert firsts(read(text, body_part=node)) == {"": [1, 2]}
    assert firsts(read("t,v_x,v_y,nose_x,nose_y" + ROWS)) == {"": [11, 12]}


@pytest.mark.parametrize(
    "header",
    [
        "time (s),x,y,time (s).1,x.1,y.1",
        "t1,x1,y1,t2,x2,y2",
        "t,x,y,t,x,y",
        "Al_t,Al_x,Al_y,Bo_t,Bo_x,Bo_y",
    ],
)
def test_each_animal_of_a_wide_file_keeps_its_own_clock(read, header):
    text = "\n".join([header, *(f"{k},{k},2,{5 * k},{k + 10},12" for k in range(60))])
    first, second = read(text, track="columns").tracks
    assert (first.dt, second.dt, second.frames.tolist()) == (1, 5, list(range(60)))
    assert [read(text, x=x, y=x + 1).tracks[0].dt for x in (2, 5)] == [1, 5]


def test_clocks_go_by_their_labels_and_give_way_to_a_shared_one(read):
    steps = np.arange(60)
    wide = {"t2": 5 * steps, "t1": steps, "x1": steps, "y1": 0, "x2": steps, "y2": 9}
    assert [track.dt for track in read(wide).tracks] == [1, 5]
    assert [track.dt for track in read(wide | {"frame": steps}).tracks] == [1, 1]
    hours = [f"{k % 24}:00:00" for k in steps]
    dated = wide | {"t1": hours, "t2": hours, "date": [f"2024-03-1{k // 24 * 2}" for k in steps]}
    with pytest.raises(InputError, match=r'one animal at a time, and give --time "date\+t1"'):
        read(dated)


def test_letters_above_the_pairs_name_them(read):
    file = read(",A,,B,\nt,x,y,x,y" + ROWS, track="columns")
    assert firsts(file) == {"A": [1, 2], "B": [11, 12]}


def test_deeplabcuts_merged_headings_are_read_as_its_csv(one):
    head = "scorer,net,,,,,\nbodyparts,snout,,,tail,,\ncoords,x,y,likelihood,x,y,likelihood\n"
    track = one(
        head + "0,1,2,1,7,8,1\n1,2,2,1,8,8,0.1\n2,3,2,1,9,8,1\n3,4,2,1,9,9,1\n", body_part="tail"
    )
    assert (track.frames.tolist(), track.xy.tolist()) == ([0, 2, 3], [[7, 8], [9, 8], [9, 9]])
