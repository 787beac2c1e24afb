import pytest

from evofor import InputError

SEGMENT = '<trkseg>\n<trkpt lon="1" lat="2"/>\n<trkpt lon="1" lat="2.001"/>\n</trkseg>'


def test_segments_without_times_are_not_joined(read):
    tracks = read(f"<gpx><trk><name>Gull</name>{SEGMENT * 2}</trk></gpx>").tracks
    assert [(track.name, len(track.xy)) for track in tracks] == [("Gull 1", 2), ("Gull 2", 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"<gpx><trk>{SEGMENT.replace('2.001', 'x')}</trk></gpx>", 'line 3, "latitude": "x"'),
        (f"<gpx><trk>{SEGMENT}", "damaged or incomplete XML"),
        ("<gpx/>", "without any points"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities, which are never expanded"),
    ],
)
def test_a_bad_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
