"""Every setting, written once: as a flag, as a key in a project file, and as a keyword in Python."""

import lazy_loader

# Each name in __init__.pyi is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
