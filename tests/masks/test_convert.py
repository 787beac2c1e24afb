import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from evofor import InputError
from evofor.cli import map as command
from evofor.masks import explain_mask, read_mask

MAPS = Path(__file__).parents[1] / "data" / "maps"
CLASSES = np.array([[11, 41, 42, 0], [41, 81, 11, 0], [42, 42, 81, 41]], np.uint8)
FOREST = np.pad(np.isin(CLASSES, (41, 42)), ((0, 1), (0, 0)))


@pytest.fixture
def convert(tmp_path):
    """Run `evofor map` on a file or a text, and read the result as a run would."""

    def convert(source, *flags, output="mask.png"):
        if isinstance(source, str):
            (tmp_path / "in.csv").write_text(source)
            source = tmp_path / "in.csv"
        command.add_arguments(parser := argparse.ArgumentParser())
        command.main(parser.parse_args([str(source), "-o", str(tmp_path / output), *flags]))
        return read_mask(tmp_path / output)

    return convert


@pytest.mark.parametrize(
    ("name", "flags", "side", "count"),
    [
        ("map_green_on_white.png", ["--invert"], 20, 83),
        ("map_green_on_white.png", ["--values", "#006400"], 20, 83),
        ("map_landcover.csv", ["--values", "41"], 20, 85),
        ("map_points.csv", [], 20, 83),
        ("map_points.csv", ["--size", "25"], 25, 83),
        ("map_habitat_30x20.png", ["--pad"], 30, 105),
        ("map_habitat_30x20.png", ["--pad", "--invert"], 30, 495),
        ("map_raster.tif", [], 20, 83),
        ("map_esri_nodata.asc", [], 20, 82),
        ("map_esri_nodata.asc", ["--invert"], 20, 400 - 82 - 6),
    ],
)
def test_each_kind_of_map_gives_its_resources(convert, capsys, name, flags, side, count):
    mask = convert(MAPS / name, *flags)
    assert (len(mask), mask.sum()) == (side, count)
    assert f"for resources: {count}," in capsys.readouterr().out


def test_a_picture_a_raster_and_a_list_agree_site_for_site(convert):
    picture = convert(MAPS / "map_green_on_white.png", "--invert", output="a.npy")
    assert np.array_equal(convert(MAPS / "map_raster.tif", output="b.csv"), picture)
    assert np.array_equal(convert(MAPS / "map_points.csv"), picture)


@pytest.mark.parametrize(
    "name", ["map_points.csv", "map_habitat_30x20.png", "map_raster.tif", "map_esri_nodata.asc"]
)
def test_a_refusal_points_to_the_command(name):
    with pytest.raises(InputError, match="`evofor map "):
        read_mask(MAPS / name)


def test_a_run_can_say_how_it_read_its_map():
    taken, doubt = explain_mask(MAPS / "map_green_on_white.png")
    assert "the brighter pixels (white) for resources: 317, on 79.2% of 20 × 20" in taken
    assert "--invert" in doubt and "--values" in explain_mask(MAPS / "map_landcover.csv")[1]


@pytest.mark.parametrize("values", ["41,42", "41:42", "41-42", "40.5:50"])
@pytest.mark.parametrize(
    "kind", ["u1.tif", "u2.tif", "i4.tif", "f4.tif", "palette.tif", "u1.png", "npy", "csv", "list"]
)
def test_classes_are_chosen_alike_in_every_format(convert, tmp_path, kind, values):
    path = tmp_path / f"in.{kind}"
    if kind == "npy":
        np.save(path, CLASSES)
    elif kind == "csv":
        pd.DataFrame(CLASSES).to_csv(path, sep=";", encoding="utf-16")
    elif kind == "list":
        pd.DataFrame(CLASSES).rename_axis(index="x", columns="y").stack().rename("c").to_csv(path)
    elif kind == "palette.tif":
        image = Image.fromarray(CLASSES).convert("P")
        image.putpalette(bytes(range(256))[::-1] * 3)
        image.save(path)
    else:
        Image.fromarray(CLASSES.astype(kind[:2])).save(path)
    assert np.array_equal(convert(path, "--values", values, "--pad"), FOREST)


def test_no_data_is_empty_even_when_inverted(convert, tmp_path):
    values = np.array([[255, 1], [0, 1]], np.uint8)
    Image.fromarray(values).save(tiff := tmp_path / "in.tif", tiffinfo={42113: "255"})
    for source in (tiff, "NA,1\n0,1\n"):
        assert convert(source).tolist() == [[0, 1], [0, 1]]
        assert convert(source, "--invert").tolist() == [[0, 0], [1, 0]]


@pytest.mark.parametrize("header", ["Easting (m);Northing (m)\n", ""])
def test_real_coordinates_fall_into_sites_of_a_given_width(convert, header):
    text = header + "500000,5;600\n500031;600\n500001;665,5\n"
    with pytest.raises(InputError, match="--cell"):
        convert(text)
    assert np.argwhere(convert(text, "--cell", "30")).tolist() == [[0, 0], [0, 2], [1, 0]]


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        (MAPS / "map_landcover.csv", [], r"with --values; it has 0 .*41 \(85 sites\)"),
        (MAPS / "map_landcover.csv", ["--values", "7"], "--values 7 matches no site"),
        (MAPS / "map_landcover.csv", ["--values", "oak"], '"oak" is none of a number'),
        (MAPS / "map_habitat_30x20.png", [], "give --pad"),
        (MAPS / "map_points.csv", ["--size", "10"], "more than --size 10"),
        ("lon,lat\n1,2\n", [], "degrees; project them"),
        ("X,Y\n10.01,60\n10.02,60.01\n", ["--cell", "30"], "wider than all the points"),
        ("lon,lat\n1,2\n", ["--columns", "1,2"], "degrees; project them"),
        ("x (km),y (m)\n1,2\n", [], "in different units"),
        ("nest_x,nest_y,tree_x,tree_y\n1,2,3,4\n", [], "choose with --columns"),
        ("x,y\n1,2\n", ["--columns", "x,z"], 'no column is called "z"'),
        ("x,y\n1,2\n3,far\n", [], 'line 3: "far" is not a number'),
        ("ncols 2\nnrows 2\n1 0 1\n", [], "states 2 × 2 cells, but there are 3"),
        ("ncols 900000\nnrows 900000\n1\n", [], "limited to 20,000"),
    ],
)
def test_what_cannot_be_converted_is_refused(convert, tmp_path, source, flags, message):
    with pytest.raises(InputError, match=message):
        convert(source, *flags)
    assert not (tmp_path / "mask.png").exists()


def test_the_input_is_never_overwritten(convert):
    with pytest.raises(InputError, match="is the input"):
        convert("0,1\n1,0\n", output="in.csv")


def test_only_a_mask_of_its_own_is_replaced(convert, tmp_path):
    convert("0,1\n1,0\n", output="mask.csv")
    assert convert("1,1\n1,0\n", output="mask.csv").sum() == 3
    for content in ("t,x,y\n0,1,2\n", "41,0\n0,42\n"):
        (tmp_path / "other.csv").write_text(content)
        with pytest.raises(InputError, match="is not a mask saved by evofor"):
            convert("0,1\n1,0\n", output="other.csv")
        assert (tmp_path / "other.csv").read_text() == content


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("plot,row,tree,x,y", "1,0,7,{},{}", []),
        ("plot_x,plot_y,x,y", "1,1,{},{}", []),
        ("i,x,y", "9,{},{}", []),
        ("tree,x,y\n# 9,70,70", "#1,{},{}", []),
        ("xcoord,ycoord", "{},{}", []),
        ("gx,gy", "{},{}", []),
        ("a_x,a_y,down,across", "1,1,{},{}", ["--columns", "Down,across"]),
        ("", "7,{},{}", ["--columns", "2,3"]),
        (",0,1", "7,{},{}", ["--columns", "2,3"]),
        ("id,x,y,forest\n0,2,2,0", "1,{},{},1", ["--columns", "x,y,forest", "--values", "1"]),
    ],
)
def test_a_list_s_own_x_and_y_are_found(convert, header, row, flags):
    points = [[0, 3], [1, 0], [2, 4], [4, 4]]
    text = "\n".join([header, *(row.format(*point) for point in points)])
    assert np.argwhere(convert(text, *flags)).tolist() == points


def test_an_array_of_points_is_no_grid(convert, tmp_path):
    x, y = np.indices((4, 4)).reshape(2, -1)
    np.save(path := tmp_path / "in.npy", np.column_stack([x, y])[x == y])
    assert np.array_equal(convert(path), np.eye(4))
    np.save(path, np.column_stack([x, y, x == y]))
    with pytest.raises(InputError, match="seems to list points"):
        convert(path, "--values", "1", "--pad")
    assert np.array_equal(convert(path, "--values", "1", "--columns", "1,2,3"), np.eye(4))


def test_coordinates_as_a_grid_s_labels_are_no_sites(convert):
    text = pd.DataFrame(CLASSES, [75, 45, 15], [15, 45, 75, 105]).to_csv()
    assert np.array_equal(convert(text, "--values", "41,42", "--pad"), FOREST)


def test_a_rounded_no_data_value_is_found(convert, tmp_path):
    values = np.array([[np.finfo(np.float32).min, 1], [0, 1]], np.float32)
    Image.fromarray(values).save(tiff := tmp_path / "in.tif", tiffinfo={42113: "-3.40282e+38"})
    assert convert(tiff, "--values", "1", "--invert").tolist() == [[0, 0], [1, 0]]


def test_a_raster_in_degrees_has_oblong_cells(convert, tmp_path, capsys):
    tags = {33550: (1e-3, 1e-3, 0.0), 33922: (0.0, 0.0, 0.0, 10.0, 60.0, 0.0)}
    for model, warned in ((1, False), (2, True)):
        keys = {34735: (1, 1, 0, 1, 1024, 0, 1, model)}
        Image.fromarray(np.eye(2, dtype="u1")).save(tmp_path / "in.tif", tiffinfo=tags | keys)
        convert(tmp_path / "in.tif")
        assert ("cells are 55.602 by 111.2" in capsys.readouterr().err) == warned
