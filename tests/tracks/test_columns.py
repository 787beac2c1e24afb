import pytest

from evofor import InputError

ROWS = "\n1,0,10,20\n1,1,11,22\n1,3,12,24\n2,0,5,6\n2,1,7,8\n"


@pytest.mark.parametrize(
    "header",
    [
        "TRACK_ID,FRAME,POSITION_X,POSITION_Y",
        "ID of track,time index,cell col,cell row",
        "Track n°,Slice n°,X,Y",
        "animal,Time [s],X center (cm),Y center (cm)",
        "id,t_ms,x_um,y_um",
        "Individual,timestamp,Easting,Northing",
        "track,frame_idx,nose.x,nose.y",
        "TrackObjects_Label_50,ImageNumber,Location_Center_X,Location_Center_Y",
        "trackId,time,posX,posY",
    ],
)
def test_columns_are_found_under_their_usual_names(read, header):
    first, second = read(header + ROWS).tracks
    assert (first.name, second.name, first.frames.tolist()) == ("1", "2", [0, 1, 3])
    assert first.xy.tolist() == [[10, 20], [11, 22], [12, 24]]


def test_the_user_names_columns_in_any_case_or_by_number(read):
    named = read("Wer,Wann,A (mm),B" + ROWS, track="wer", time="WANN", x="a", y=4)
    assert named.notes[0] == 'x: "A (mm)"; y: "B"; time: "Wann"; track: "Wer"'
    bare = read(ROWS, track=1, time=2, x=3, y=4)
    assert named.tracks[1].xy.tolist() == bare.tracks[1].xy.tolist() == [[5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x_px,y_px,x_mm,y_mm" + ROWS, 'x could be "x_px", "x_mm" and y could be "y_px", "y_mm"'),
        ("x,y,lon,lat" + ROWS, 'x could be "x", "lon"'),
        ("nose_x,nose_y,tail_x,tail_y" + ROWS, "--body-part"),
        ("x,y,x.1,y.1" + ROWS, 'x could be "x", "x.1" and y could be "y", "y.1"'),
        ("id,t,x (px),y (mm)" + ROWS, "is in px, but .* in mm"),
        ("t,time,x,y" + ROWS, 'time could be "t", "time"'),
        ("animal,track,x,y" + ROWS, '--track "animal\\+track"'),
        ("a,b,c,d" + ROWS, 'found no x and y among "a", "b", "c", "d"'),
        ("id,t,vel_x,vel_y" + ROWS, "found no x and y"),
        (ROWS, "4 columns have no names"),
        ("id,Bild,x,y" + ROWS, '"Bild" may hold times'),
        ("who,x,y\na,1,2\na,2,3\nb,7,7\nb,8,8\n", '"who" may hold times or track names'),
        ("date,time,x,y\n2021-03-01,600,1,2\n2021-03-02,500,2,3\n", 'could be "date", "time"'),
        ("dt,dx,dy\n1,1,2\n3,2,3\n1,3,3\n", '"dt" may hold times'),
        ("who,t,x,y" + ROWS, "line 5 has the same time as line 2.*--track"),
    ],
    ids=lambda value: value[:24],
)
def test_where_it_is_ambiguous_the_candidates_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_misspelt_column_gets_a_suggestion(read):
    with pytest.raises(InputError, match=r'--track: no column "animl".*did you mean "animal"'):
        read("animal,t,x,y" + ROWS, track="animl")


def test_columns_can_be_joined_or_switched_off(read, one):
    text = "animal,trial,t,x,y\na,1,0,1,1\na,1,1,2,2\na,2,0,3,3\na,2,1,4,4\n"
    assert [track.name for track in read(text, track="animal+trial").tracks] == ["a/1", "a/2"]
    assert one(text, track="none", time="none").frames.tolist() == [0, 1, 2, 3]


def test_a_body_part_picks_its_own_columns_and_likelihood(one):
    text = "nose_x,nose_y,nose_likelihood,tail_x,tail_y,tail_likelihood\n"
    track = one(text + "1,2,0.1,5,6,0.9\n1,3,0.9,6,6,0.1\n1,2,0.9,4,6,0.9\n", body_part="Tail")
    assert track.xy.tolist() == [[5, 6], [4, 6]]


def test_an_id_that_numbers_the_rows_names_no_tracks(one):
    assert len(one("id,t,x,y\n7,0,1,2\n8,1,2,3\n9,2,3,4\n,,,\n").xy) == 3


def test_a_name_written_once_holds_for_the_rows_below(read):
    tracks = read("id,t,x,y\nb,0,1,2\n,1,2,3\n,2,3,4\na,0,5,5\n,1,6,6\n").tracks
    assert [(track.name, len(track.xy)) for track in tracks] == [("a", 2), ("b", 3)]


def test_what_is_left_out_or_looks_odd_is_noted(read):
    notes = "\n".join(read("id,t,x,y,z\nA,0,1,2,1\nA,1,,3,2\nA,,1,1,1\na,2,3,4,3\n").notes)
    assert '"z" is ignored' in notes and "spelled alike" in notes
    assert "1 row without a position (first: line 3)" in notes
    assert "1 row without a time (first: line 4)" in notes


def test_a_column_that_may_name_tracks_is_pointed_out(read):
    notes = read("Tier,t,x,y\na,0,1,2\na,1,2,3\nb,2,50,50\nb,3,51,51\n").notes
    assert any('"Tier" changes in blocks' in note for note in notes)


@pytest.mark.parametrize("header", ["x (mm),y (cm)", "x_mm,y_cm", "x,y\nmm,cm"])
def test_y_is_converted_to_the_unit_of_x(read, header):
    result = read(header + "\n1,2\n3,4\n")
    assert result.tracks[0].xy.tolist() == [[1, 20], [3, 40]]
    assert any("converted from cm to mm" in note for note in result.notes)


def test_a_second_pair_of_positions_is_noted_and_can_be_chosen(read, one):
    assert any('"x2", "y2" are ignored' in note for note in read("x,y,x2,y2" + ROWS).notes)
    assert one("x,y,x.1,y.1" + ROWS, x="x.1").xy[0].tolist() == [10, 20]


@pytest.mark.parametrize("other", ["Act_X,Act_Y", "col,row"])
def test_labelled_degrees_beside_another_pair_are_asked_about(one, other):
    text = f"t,Longitude_WGS,Latitude_WGS,{other}\n0,10,0,200,120\n1,10.001,0,160,130\n"
    with pytest.raises(InputError, match=r'x could be "Longitude_WGS", .*choose with --x and --y'):
        one(text)
    track = one(text, x="Longitude_WGS", y="Latitude_WGS")
    assert track.xy[1] - track.xy[0] == pytest.approx([111.32, 0], abs=0.01)


def test_a_centre_can_be_chosen_among_body_parts(read):
    file = read("X center,Y center,X nose,Y nose\n1,2,3,4\n2,2,4,4\n", body_part="center")
    assert file.tracks[0].xy.tolist() == [[1, 2], [2, 2]] and not file.warnings


def test_merged_cells_name_the_tracks_in_several_columns(read):
    text = "animal,trial,t,x,y\nada,1,0,1,1\n,,1,2,1\n,2,0,5,5\n,,1,6,5\nbo,1,0,8,8\n,,1,9,8\n"
    found = {t.name: t.xy[:, 0].tolist() for t in read(text, track="animal+trial").tracks}
    assert found == {"ada/1": [1, 2], "ada/2": [5, 6], "bo/1": [8, 9]}
