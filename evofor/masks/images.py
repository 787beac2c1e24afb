"""Maps in pictures, where the brighter pixels are resources, and in TIFF rasters."""

import math
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.masks.raster import CONVERT, Raster, Reading, check_shape, oblong, several_values

MAX_GREY_SHARE = 0.1  # of the pixels may be soft edges, between dark and bright
_FORMATS = ("PNG", "TIFF", "JPEG", "GIF", "BMP", "WEBP")
_CHOOSE = f"or choose the shades with {CONVERT} and --values"
_PHOTOMETRIC, _SAMPLE_FORMAT, _PIXEL_SCALE, _NO_DATA = 262, 339, 33550, 42113  # TIFF tags
_TIE_POINT, _GEO_KEYS = 33922, 34735
_IN_DEGREES = (1024, 0, 1, 2)  # the key by which a GeoTIFF says so
_DEGREE = 111_200  # metres


@contextmanager
def open_image(path: str | os.PathLike[str]) -> Iterator[Any]:
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # ours is checked below
    try:
        with Image.open(path, formats=_FORMATS) as image:
            check_shape(image.height, image.width)
            if _has_more_frames(image):
                raise InputError("an image of several frames; save the one frame that is the map")
            needed = (5 if image.mode in ("1", "L") else 20) * image.height * image.width
            require_memory(needed, "this image", "save the map as NPY")
            yield ImageOps.exif_transpose(image) if image.format == "JPEG" else image
    except InputError:
        raise
    except (OSError, SyntaxError, TypeError, ValueError, EOFError, struct.error) as error:
        if isinstance(error, UnidentifiedImageError) and ".tif" in os.fspath(path).lower():
            raise InputError(
                "a damaged TIFF, or one of 64-bit values or of several bands; "
                "export one band as an ESRI ASCII grid, as gdal_translate -of AAIGrid does"
            ) from None
        raise InputError(f"a damaged image ({error})") from None
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _has_more_frames(image: Any) -> bool:
    """A GeoTIFF's later pages are smaller previews of the first."""
    if getattr(image, "n_frames", 1) == 1 or _is_georeferenced(image):
        return False
    return bool(image.format != "MPO")


def _is_georeferenced(image: Any) -> bool:
    return image.format == "TIFF" and bool({_PIXEL_SCALE, _NO_DATA} & set(image.tag_v2))


def holds_values(image: Any) -> bool:
    """Whether the pixels are data, as in a GIS raster, and not shades."""
    return image.format == "TIFF" and len(image.getbands()) == 1


def image_raster(image: Any, colours: bool) -> Raster:
    """The pixels' own values, or if they have several or `colours` are wanted, their colours."""
    if colours or len(image.getbands()) > 2:
        red, green, blue, alpha = map(np.asarray, image.convert("RGBA").split())
        packed = red * np.int32(2**16) + green * np.int32(2**8) + blue
        grey = not colours and np.array_equal(red, green) and np.array_equal(red, blue)
        values = np.where(alpha > 127, red if grey else packed, np.int32(-1))
        return Raster(values, -1, colours=not grey)
    if image.mode == "LA":
        shade, alpha = map(np.asarray, image.split())
        return Raster(np.where(alpha > 127, shade, np.int16(-1)), -1)
    if not holds_values(image):
        clear = image.info.get("transparency")
        return Raster(np.asarray(image), clear if isinstance(clear, int) else None)
    tags, values = image.tag_v2, np.asarray(image)
    if tags.get(_PHOTOMETRIC) == 0 and image.mode in ("1", "L"):  # Pillow has inverted these
        values = ~values
    kind = {(2,): "i", (1,): "u"}.get(tags.get(_SAMPLE_FORMAT, (1,)))
    if (kind, image.mode) in (("i", "L"), ("u", "I")):  # and these have lost or gained a sign
        values = values.view(f"{kind}{values.itemsize}")
    no_data = float(tags[_NO_DATA]) if _NO_DATA in tags else None
    return Raster(values, no_data, doubt=oblong(*_pixel_sides(tags, image.height)))


def _pixel_sides(tags: Any, rows: int) -> tuple[float, float]:
    """Width and height on the ground. A degree of longitude shrinks towards the poles."""
    width, height = tags.get(_PIXEL_SCALE, (1, 1))[:2]
    keys, tie = tags.get(_GEO_KEYS, ()), tags.get(_TIE_POINT, ())
    if len(tie) > 4 and _IN_DEGREES in (keys[k : k + 4] for k in range(4, len(keys), 4)):
        middle = math.radians(tie[4] - (rows / 2 - tie[1]) * height)
        return round(_DEGREE * width * math.cos(middle), 3), round(_DEGREE * height, 3)
    return width, height


def bright_sites(image: Any) -> Reading:
    deep_colour = image.format == "PNG" and "RGB" in image.mode and "16" in str(image.tile[0][3])
    if image.mode.startswith("I"):  # 16-bit grey, which a conversion would clip
        shade = np.asarray(image)
        opaque = shade != image.info.get("transparency", -1)
    elif image.has_transparency_data:
        image = image.convert("RGBA")
        shade, alpha = _shades(image), np.asarray(image.getchannel("A"))
        opaque = alpha > alpha.max() // 2
    else:
        shade, opaque = _shades(image), None
    if deep_colour and not shade.any():
        raise InputError("16-bit colour is read at 8 bits, where this is black; save it as grey")
    if opaque is None or opaque.all():
        reading = _bright(shade)
        if not reading.doubt and reading.mask.any():
            row, column = divmod(int(shade.argmax()), image.width)
            red, green, blue = (
                image.crop((column, row, column + 1, row + 1)).convert("RGB").tobytes()
            )
            colour = f"#{red:02x}{green:02x}{blue:02x}".replace("#ffffff", "white")
            return Reading(reading.mask, f"{reading.taken} ({colour})")
        return reading
    visible = shade[opaque]
    if not visible.size or visible.min() == visible.max():
        return Reading(opaque, "the pixels that are not transparent")
    reading = _bright(visible)
    opaque[opaque] = reading.mask
    return reading._replace(mask=opaque)


def _shades(image: Any) -> NDArray[Any]:
    """Grey levels, or for colours a luminance fine enough to tell (1, 0, 0) from black."""
    if image.mode in ("1", "L"):
        return np.asarray(image.convert("L"))
    red, green, blue = map(np.asarray, image.convert("RGB").split())
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return red
    return red * np.int32(299) + green * np.int32(587) + blue * np.int32(114)


def _bright(shade: NDArray[Any]) -> Reading:
    low, high = int(shade.min()), int(shade.max())
    inner = (shade > low) & (shade < high)
    if low == high or (low == 0 and high < 64):  # one shade, or counts and labels too dark to see
        doubt = several_values(high) if inner.any() else ""
        return Reading(shade != 0, "the pixels that are not black", doubt)
    quarter = (high - low) / 4
    second = int(shade.max(where=inner, initial=low))
    if low < second and (second <= low + quarter or second == shade.min(where=inner, initial=high)):
        raise InputError(
            'the image has a third shade, so one may mean "no data", as 255 does in a mask '
            f"of 0 and 1; make empty sites black and resources white, {_CHOOSE}"
        )
    del inner
    between = int(((shade > int(low + quarter)) & (shade < math.ceil(high - quarter))).sum())
    bright = shade > (low + high) // 2
    if between > min(MAX_GREY_SHARE * shade.size, int(bright.sum())):
        raise InputError(
            f"{between:,} pixels are neither dark nor bright; "
            f"threshold the image to black for empty sites and white for resources, {_CHOOSE}"
        )
    return Reading(bright, "the brighter pixels")
