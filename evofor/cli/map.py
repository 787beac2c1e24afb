"""`evofor map`"""

import argparse
import io
import shlex
import sys
from pathlib import Path
from typing import Any

from evofor.errors import InputError
from evofor.text import printable

_SUFFIXES = (".png", ".npy", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="an image, a TIFF or ESRI raster, a grid in CSV or NPY, or a list of x and y",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the mask: .png, .npy or .csv"
    )
    parser.add_argument(
        "--values",
        metavar="LIST",
        help='what is a resource: values (41,42), ranges (41:43 or 0.5:) or colours ("#006400")',
    )
    parser.add_argument("--invert", action="store_true", help="swap resources and empty sites")
    parser.add_argument("--pad", action="store_true", help="add empty sites to make it square")
    parser.add_argument("--size", type=int, metavar="N", help="add empty sites up to N × N")
    parser.add_argument(
        "--cell", type=float, metavar="WIDTH", help="for a list: a site's width, in its unit"
    )
    parser.add_argument(
        "--columns",
        metavar="X,Y[,VALUE]",
        help="for a list: its columns, by their names or their numbers from 1",
    )


def main(args: argparse.Namespace) -> int:
    from evofor.masks import summarise
    from evofor.masks.convert import make_mask
    from evofor.store.files import replacing

    output = Path(args.output)
    if (suffix := output.suffix.lower()) not in _SUFFIXES:
        raise InputError(f"{output}: the mask's name must end in {', '.join(_SUFFIXES)}")
    if output.exists() and Path(args.input).exists() and output.samefile(args.input):
        raise InputError(f"{output} is the input; give -o another name")
    if output.is_file() and output.stat().st_size and not _is_saved_mask(output):
        raise InputError(f"{output}: exists and is not a mask saved by evofor; choose another name")
    reading, notes = make_mask(
        args.input, args.values, args.invert, args.pad, args.size, args.cell, args.columns
    )
    with replacing(output) as temporary:
        temporary.write_bytes(_encoded(reading.mask, suffix))
    for note in notes:
        print(printable(f"{args.input}: {note}"), file=sys.stderr)
    print(printable(f"{args.input}: {summarise(reading)}"))
    print(printable(f"Wrote {output}; run it with --landscape {shlex.quote(f'file:{output}')}"))
    return 0


def _encoded(mask: Any, suffix: str) -> bytes:
    import numpy as np
    from PIL import Image

    content = io.BytesIO()
    if suffix == ".png":
        Image.fromarray(mask).save(content, "png")
    elif suffix == ".npy":
        np.save(content, mask)
    else:
        np.savetxt(content, mask, "%d", ",")
    return content.getvalue()


def _is_saved_mask(path: Path) -> bool:
    from evofor.masks import read_mask

    try:
        return _encoded(read_mask(path), path.suffix.lower()) == path.read_bytes()
    except InputError:
        return False
