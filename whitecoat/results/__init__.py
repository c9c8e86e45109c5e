"""Results as the user holds them: printable, saved as a folder, and loaded back from JSON."""

import lazy_loader

from .base import Results

# Each name in __init__.pyi is loaded on first use, and a class of results then loads the type of its record.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    found = _load(name)
    if found in Results.__subclasses__():
        found._show_record()
    return found
