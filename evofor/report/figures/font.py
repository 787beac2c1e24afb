"""The figures' font: the Latin, Greek and mathematical part of DejaVu Sans, without its ligatures.

Embedding the whole font takes a quarter of a figure's time, since each PDF must parse it anew.
Other characters still come from the whole font. Running this module rebuilds `sans.ttf`, which
keeps DejaVu's copyright and licence in its table of names.
"""

import functools
from pathlib import Path

from matplotlib import font_manager

WHOLE, PART = "DejaVu Sans", "evofor Sans"
_FILE = Path(__file__).with_name("sans.ttf")
_CHARACTERS = (*range(0x20, 0x100), *range(0x391, 0x3CA), *map(ord, "–‘’“”…ℓ−≤≥√⁰⁴⁵⁶⁷⁸⁹⁻₂₄"))


@functools.cache
def font_settings() -> dict[str, object]:
    font_manager.fontManager.addfont(_FILE)
    maths = {f"mathtext.{kind}": PART for kind in ("rm", "it", "bf", "bfit", "sf", "tt", "cal")}
    return {"font.family": [PART, WHOLE], "mathtext.fontset": "custom", **maths}


@functools.cache
def drawable() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(WHOLE)).get_charmap())


if __name__ == "__main__":
    from fontTools import subset

    options = subset.Options(name_IDs=["*"], glyph_names=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    font = subset.load_font(str(font_manager.findfont(WHOLE)), options)
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_CHARACTERS)
    subsetter.subset(font)
    for record in font["name"].names:
        if record.nameID in (1, 3, 4, 6, 16):  # the licence asks a changed font to change its name
            record.string = PART.replace(" ", "") if record.nameID == 6 else PART
    font.save(_FILE)
