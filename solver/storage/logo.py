"""Reading the logo of a title block."""

from __future__ import annotations

import base64
import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from ..model.errors import InputError
from ..text import tr

SVG = "image/svg+xml"
_MOST_MEGABYTES = 5  # the logo is copied into every report, which should still go by e-mail
_SVG_ROOT = "http://www.w3.org/2000/svg svg"  # browsers draw nothing of a file without this namespace


@dataclass(frozen=True)
class Logo:
    """A picture's bytes, and their media type."""

    media_type: str
    content: bytes

    def data_url(self) -> str:
        """Give the picture as an address. A browser runs no script of an SVG that is shown as an image."""
        return f"data:{self.media_type};base64,{base64.b64encode(self.content).decode()}"


def read_logo(path: Path) -> Logo:
    """Read a PNG, JPEG or SVG file, whatever its name ends in. Raise `InputError` if it is no such picture."""
    try:
        if path.stat().st_size > _MOST_MEGABYTES * 1e6:
            message = 'The logo "{path}" is larger than {size} MB. Save a smaller copy of it.'
            raise InputError(tr(message, path=path, size=_MOST_MEGABYTES))
        content = path.read_bytes()
    except OSError as error:
        raise InputError(tr('The logo "{path}" cannot be read. Check its path.', path=path)) from error
    media_type = SVG if _is_svg(content) else _raster_type(content)
    if media_type is None:
        message = 'The logo "{path}" is damaged, or is no PNG, JPEG or SVG picture. Save it as one of these.'
        raise InputError(tr(message, path=path))
    return Logo(media_type, content)


def _is_svg(content: bytes) -> bool:
    elements: list[str] = []
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = lambda name, _: elements.append(name)
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError, ValueError):  # the last two are for an encoding that expat lacks
        return False
    return elements[0] == _SVG_ROOT


def _raster_type(content: bytes) -> str | None:
    """Give the media type of a PNG or a JPEG that can be decoded to its end."""
    from PIL import Image  # matplotlib brings it

    faults = (OSError, SyntaxError, ValueError, Image.DecompressionBombError)
    with suppress(*faults), Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as picture:
        picture.load()
        return "image/png" if picture.format == "PNG" else "image/jpeg"
    return None
