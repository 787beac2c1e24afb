"""One module a file format, each giving the same table. The content tells which, not the name."""

import re

from evofor.errors import InputError
from evofor.tracks.formats.source import utf8_text
from evofor.tracks.notes import Notes
from evofor.tracks.options import TrackOptions
from evofor.tracks.table import Table

_HDF5 = b"\x89HDF"
_FROM_GIS = "export its points as CSV or GPX, as QGIS can"
# How other formats begin, and what to do with each.
_FOREIGN = {
    rb"\x80[\2-\5]|\([dl]p[01]\n|c\w+(\.\w+)*\n\w+\np[01]\n": (
        "a Python pickle, which is never opened since it can run code; "
        "if you trust it, load it and pass the DataFrame to evofor.read_tracks"
    ),
    rb"MATLAB \d": "a MATLAB file; export it with writetable or writematrix",
    rb"RD[AX][23]\n|X\n\0\0\0[\2\3]": "an R data file; export it with write.csv",
    rb"ARROW1|FEA1": "a Feather file; save it as Parquet or CSV",
    rb"CDF[\1\2\5]": "a NetCDF file; export it as CSV, as xarray's to_dataframe().to_csv() does",
    rb"SQLite format 3": f"a GeoPackage or SQLite database; {_FROM_GIS}",
    rb"\0\0\x27\x0a": f"a shapefile; {_FROM_GIS}",
    rb"(?s).{8}\.FIT|\$G[NP][A-Z]{3},": "a FIT or NMEA log; convert it to GPX, as GPSBabel can",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "packed; unpack it, or use gzip",
    rb"(?s)\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]|RIFF|....ftyp": (
        "an image or a video; track it first, as TrackMate, DeepLabCut or SLEAP can"
    ),
    rb"%PDF-": "a PDF document; save its table as CSV",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': (
        f"JSON; read it with pandas and pass the DataFrame, or if it is GeoJSON, {_FROM_GIS}"
    ),
}
_XML = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|gpx|kml|html)", re.IGNORECASE)


def open_table(content: bytes, options: TrackOptions, notes: Notes) -> Table:
    """Each format's module, and its library, is imported only for a file of that format."""
    if content.startswith(b"\x93NUMPY"):
        from evofor.tracks.formats.npy import npy_table

        return npy_table(content, options, notes)
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        from evofor.tracks.formats.workbook import workbook_table

        return workbook_table(content, options, notes)
    if content.startswith(b"PAR1") and b"\0" in content[:64]:
        from evofor.tracks.formats.parquet import parquet_table

        return parquet_table(content)
    if content.startswith(_HDF5):
        from evofor.tracks.formats.hdf5 import hdf5_table

        return hdf5_table(content)
    for beginning, what in _FOREIGN.items():
        if re.match(beginning, content[:4096]):
            raise InputError(f"this is {what}")
    text = utf8_text(content, options.encoding, notes)
    if _XML.match(text):
        from evofor.tracks.formats.gpx import gpx_table

        return gpx_table(text, notes)
    from evofor.tracks.formats.plain_text import text_table

    notes.acted.add("decimal")
    return text_table(text, options)
