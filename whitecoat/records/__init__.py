"""The frozen values that commands yield, so that a report never needs the job that made them."""

import lazy_loader

# Each name in __init__.pyi is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
