import os
import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from evofor import Config, InputError, masks
from evofor.masks import describe_mask, mask_digest, read_mask

MASK = np.arange(49).reshape(7, 7) % 5 < 2
MASK[0, :] = False
BITS = MASK.astype(np.uint8)


def coloured(empty, resource):
    return Image.fromarray(np.array([empty, resource], dtype=np.uint8)[BITS])


def paletted():
    image = Image.fromarray(1 - BITS).convert("P")
    image.putpalette([255, 255, 255, 0, 0, 0])
    return image


def table(separator=",", cells=("0", "1")):
    return "".join(separator.join(cells[bit] for bit in row) + "\n" for row in BITS)


IMAGES = {
    "one bit": Image.fromarray(MASK),
    "grey": Image.fromarray(BITS * 255),
    "ones": Image.fromarray(BITS),
    "labels": Image.fromarray(BITS * np.arange(1, 8, dtype=np.uint8)),
    "two greys": Image.fromarray(BITS * 40 + 200),
    "noisy": Image.fromarray(BITS * 240 + np.arange(7, dtype=np.uint8)),
    "16-bit ones": Image.fromarray(BITS.astype(np.uint16)),
    "16-bit greys": Image.fromarray(BITS * np.uint16(256) + np.uint16(300)),
    "viridis": coloured((68, 1, 84, 255), (253, 231, 37, 255)),
    "faint blue": coloured((0, 0, 0), (0, 0, 1)),
    "black on clear": coloured((255, 255, 255, 0), (0, 0, 0, 255)),
    "white on clear": coloured((255, 0), (255, 255)),
    "white is palette entry 0": paletted(),
}
FRAME = pd.DataFrame(BITS)
TEXTS = {
    "commas": table(),
    "tabs": table("\t"),
    "spaces": table("  "),
    "savetxt": table(" ", ("0.000e+00", "1.000e+00")),
    "decimal commas": table(";", ("0,0", "1,0")),
    "0 and 255": table(",", ("0", "255")),
    "truth": table(",", ("FALSE", '"True"')),
    "blank for empty": table(",", ("", "1")),
    "title and footer": "sep=,\nPlot 3, 2021\n# notes\n\n" + table() + ",,,,,,\nEnd of map\n",
    "margins": "".join(f",{line},\n" for line in table().split()),
    "pandas": FRAME.to_csv(),
    "pandas without index": FRAME.to_csv(index=False),
    "pandas without header": FRAME.to_csv(header=False),
    "R": FRAME.rename(columns=lambda j: f"V{j + 1}", index=lambda i: i + 1).to_csv(quoting=2),
}


@pytest.mark.parametrize("kind", IMAGES)
def test_the_brighter_pixels_of_a_png_are_resources(tmp_path, kind):
    IMAGES[kind].save(tmp_path / "map.png")
    assert np.array_equal(read_mask(tmp_path / "map.png"), MASK)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", TEXTS)
def test_a_table_is_read_however_it_was_saved(tmp_path, kind, encoding):
    (tmp_path / "map.csv").write_text(TEXTS[kind], encoding=encoding, newline="\r\n")
    assert np.array_equal(read_mask(tmp_path / "map.csv"), MASK)


@pytest.mark.parametrize("dtype", [bool, "u1", ">i4", "f4"])
def test_an_array_is_read_in_any_type_and_order(tmp_path, dtype):
    np.save(tmp_path / "map.npy", np.asfortranarray(MASK.astype(dtype)))
    mask = read_mask(tmp_path / "map.npy")
    assert np.array_equal(mask, MASK)
    assert mask.dtype == bool and mask.flags.c_contiguous and mask.flags.writeable


@pytest.mark.parametrize("values", [[0, 255, 255, 0], [0, 1, 254, 255], [0, 1, 2, 140]])
def test_counts_and_labels_are_not_taken_for_no_data(tmp_path, values):
    np.save(tmp_path / "map.npy", array := np.reshape(values, (2, 2)))
    assert np.array_equal(read_mask(tmp_path / "map.npy"), array > 0)


def test_a_run_follows_the_content_of_its_map(tmp_path):
    IMAGES["grey"].save(tmp_path / "a.png")
    (tmp_path / "b.csv").write_text(table())
    np.save(tmp_path / "c.npy", MASK.T)
    a, b, c = (Config(landscape=f"file:{path}") for path in sorted(tmp_path.iterdir()))
    assert a.size == 7
    assert a.identity() == b.identity() != c.identity()


def test_the_digest_is_pinned_and_covers_the_shape():
    assert mask_digest(np.eye(3, dtype=bool)) == "5ee901a14526194d"
    assert mask_digest(np.zeros((1, 1), bool)) != mask_digest(np.zeros((2, 2), bool))


def test_a_map_is_described_again_only_when_it_changes(tmp_path, monkeypatch):
    path, reads = tmp_path / "map.npy", []
    monkeypatch.setattr(masks, "mask_digest", lambda m: reads.append(m) or mask_digest(m))
    np.save(path, MASK)
    assert describe_mask(path) == describe_mask(path) == (7, mask_digest(MASK))
    np.save(path, ~MASK)
    os.utime(path, (1, 1))
    assert describe_mask(path) == (7, mask_digest(~MASK))
    assert len(reads) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0,1,0\n1,0,0\n", "crop it to 2 × 2, or pad it with empty sites to 3 × 3"),
        (b"0,1,0\n1,0\n0,0,1\n", "line 2, cell 3 is missing"),
        (b"0,1,0\n1,0,x\n0,0,1\n", 'line 2, cell 3 is "x"'),
        (b"0,0.4\n1,0\n", 'line 1, cell 2 is "0.4"'),
        (b"0,1\n-9999,0\n", 'line 2, cell 1 is "-9999"'),
        (b"0," * 30_000 + b"0\n", "limited to 20,000"),
        (b"#DIV/0!,1,0\n1,0,0\n0,0,1\n", "line 1, cell 1"),
        (b"1,2\n2,1\n", "several values, but no 0"),
        (np.array([[1, 2], [2, 1]]), "several values, but no 0"),
        (b"0,1\n255,0\n", 'except for 255, which seems to mean "no data"'),
        (np.array([[0, 1], [255, 0]], "u1"), "except for 255"),
        (np.array([[0, 3], [9999, 1]]), "up to 3, except for 9999"),
        (np.array([[0, 1], [3.4e38, 1]], "f4"), "no data"),
        (Image.fromarray(np.array([[0, 1], [255, 0]], "u1")), "no data"),
        (Image.fromarray(np.array([[0, 1], [65535, 2]], "u2")), "no data"),
        (Image.fromarray(np.array([[0, 128], [255, 255]], "u1")), "no data"),
        (b"", "holds no map"),
        (b"only words\n", "holds no map"),
        (b"\xff\xd8\xff\xe0", "not a PNG, NPY or CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0", "damaged image"),
        (b"\x93NUMPY\1\0", "damaged NPY"),
        (np.array([[None]]), "Python objects"),
        (np.zeros((2, 2, 3)), "2-D array"),
        (np.array([[0, 1], [np.nan, 0]]), r"element \[1, 0\] is nan"),
        (Image.linear_gradient("L"), "threshold the image"),
        (Image.new("L", (3, 2)), "2 rows and 3 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, content, message):
    path = tmp_path / "map.npy"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif isinstance(content, np.ndarray):
        np.save(path, content)
    else:
        content.save(path, "png")
    with pytest.raises(InputError, match=f"map.npy: .*{message}"):
        read_mask(path)


def test_a_huge_png_is_refused_from_its_header(tmp_path):
    path = tmp_path / "map.png"
    IMAGES["grey"].save(path)
    data = bytearray(path.read_bytes())
    data[16:24] = struct.pack(">II", 10**6, 10**6)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    path.write_bytes(data)
    with pytest.raises(InputError, match="limited to 20,000"):
        read_mask(path)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.png: No such file"):
        describe_mask(tmp_path / "absent.png")
    with pytest.raises(InputError, match="not a folder"):
        describe_mask(tmp_path)
