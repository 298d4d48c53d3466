"""Pictures that every browser shows alike."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from feltlab.errors import FeltlabError
from feltlab.stimuli.media import THUMBNAIL_PX, Media

#: Larger pictures take so long to decode and draw that frames are dropped.
LONGEST_SIDE_PX = 4096
SERVED_AS_IT_IS = {
    "JPEG": (".jpg", "image/jpeg"),
    "MPO": (".jpg", "image/jpeg"),
    "PNG": (".png", "image/png"),
    "WEBP": (".webp", "image/webp"),
}
#: Named one by one because Pillow hands some other formats to outside programs.
READ = ("JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF", "AVIF", "PPM")
PLAIN_MODES = ("RGB", "RGBA", "L", "LA", "P", "1")
TOO_LARGE = (Image.DecompressionBombError, Image.DecompressionBombWarning)
DAMAGED = (OSError, ValueError, SyntaxError, EOFError)


def is_picture(path: Path) -> bool:
    try:
        _open(path).close()
    except TOO_LARGE:
        return True
    except DAMAGED:
        return False
    return True


def prepare_picture(path: Path, scratch: Path) -> Media:
    try:
        with _open(path) as opened:
            source_format, mode = str(opened.format), opened.mode
            if source_format not in ("MPO", "TIFF") and getattr(opened, "is_animated", False):
                raise FeltlabError("it is animated; save it as a video, or one frame as PNG.")
            picture = _in_plain_colours(ImageOps.exif_transpose(opened))
    except TOO_LARGE:
        raise FeltlabError("it has too many pixels; save it at the size of a screen.") from None
    except UnidentifiedImageError:
        raise FeltlabError("it is no picture that can be read; save it as JPEG or PNG.") from None
    except DAMAGED:
        raise FeltlabError("it is damaged or cut short; copy it again.") from None
    changes = []
    if source_format not in SERVED_AS_IT_IS or mode not in PLAIN_MODES:
        changes.append(f"converted from {source_format} ({mode})")
    if max(picture.size) > LONGEST_SIDE_PX:
        changes.append(f"scaled down from {picture.width} × {picture.height}")
        picture.thumbnail((LONGEST_SIDE_PX, LONGEST_SIDE_PX), Image.Resampling.LANCZOS)
    ending, media_type = SERVED_AS_IT_IS.get(source_format, SERVED_AS_IT_IS["PNG"])
    if changes:
        path = scratch / f"converted{ending}"
        picture.save(path, quality=95, icc_profile=picture.info.get("icc_profile"))
    return Media(
        kind="picture",
        path=path,
        ending=ending,
        media_type=media_type,
        thumbnail=write_thumbnail(picture, scratch),
        width_px=picture.width,
        height_px=picture.height,
        note=" and ".join(changes),
    )


def write_thumbnail(picture: Image.Image, scratch: Path) -> Path:
    small = picture.copy()
    small.thumbnail((THUMBNAIL_PX, THUMBNAIL_PX))
    small.save(scratch / "thumbnail.webp", quality=75)
    return scratch / "thumbnail.webp"


def _open(path: Path) -> Image.Image:
    Image.init()
    with warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        return Image.open(path, formats=[name for name in READ if name in Image.OPEN])


def _in_plain_colours(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith("I") or picture.mode == "F":
        # Pillow's own conversion clips deep greys at 255, which turns most of them white.
        values = np.nan_to_num(np.asarray(picture, dtype=float))
        white = 1.0 if picture.mode == "F" and values.max() <= 1 else max(65535.0, values.max())
        picture = Image.fromarray(np.clip(values / white * 255, 0, 255).round().astype(np.uint8))
    if picture.mode not in ("RGB", "RGBA", "P") and (
        profile := picture.info.pop("icc_profile", None)
    ):
        try:
            srgb = ImageCms.createProfile("sRGB")
            if not picture.has_transparency_data:
                source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
                return ImageCms.profileToProfile(picture, source, srgb, outputMode="RGB") or picture
        except (ImageCms.PyCMSError, OSError):
            pass  # A profile that does not fit the picture; browsers ignore it too.
    return picture.convert("RGBA" if picture.has_transparency_data else "RGB")
