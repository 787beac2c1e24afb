"""Runs the tutorial and the recipes at full size, and puts their output and pictures in the manual.

It takes about two CPU-minutes. Afterwards, read the sentences that quote the output.
"""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from snippets import run_page

DOCS = Path(__file__).resolve().parent
PAGES = ("tutorial", "recipes")
WIDTH = 1400  # pixels at most


def refresh(name: str, folder: Path) -> None:
    path = DOCS / f"{name}.md"
    page = run_page(path.read_text("utf-8"), folder)
    path.write_text(page, "utf-8")
    for picture in re.findall(rf"\]\(images/{name}_(\S+)\)", page):
        _copy_small(folder / picture, DOCS / "images" / f"{name}_{picture}")


def _copy_small(source: Path, target: Path) -> None:
    if source.suffix == ".gif":
        shutil.copy(source, target)
        return
    image = Image.open(source).convert("RGB")
    image.thumbnail((WIDTH, WIDTH))
    image.quantize(128, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", nargs="?", choices=PAGES, help="only this one")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work here, and keep the files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in [arguments.page] if arguments.page else PAGES:
            refresh(name, (arguments.keep or Path(scratch)).resolve() / name)


if __name__ == "__main__":
    main()
