"""Readers' marks as their tools save them, the list of photos, and the decisions on disputed marks."""

import re
from collections.abc import Iterable
from functools import lru_cache

IMAGE_SUFFIX = re.compile(r"\.(tiff?|jpe?g|png)$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def photo_key(name: str) -> str:
    """Let 'C:\\ice\\Frame_7.tif' and 'frame_7' be one photo."""
    return IMAGE_SUFFIX.sub("", re.split(r"[\\/]", name)[-1].casefold())


def photos_by_key(photos: Iterable[str]) -> dict[str, str]:
    """Let photos be found under any spelling of their names."""
    return {photo_key(photo): photo for photo in photos}
