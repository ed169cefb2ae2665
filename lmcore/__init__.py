"""Long memory in time series. The names in ``__init__.pyi`` are the public library."""

import lazy_loader

__version__ = "0.3.0"

# Loaded on first use, so that the command line and each workflow job import only what they need.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
