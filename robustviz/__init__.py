"""Plots and diagnostics for multivariate data.

The names here and in `robustviz.datasets` are the public interface. They are listed in
`__init__.pyi`, and each loads on first use.
"""

import lazy_loader as _lazy

from ._core import pickles as _pickles

__version__ = "0.4.0"

_public, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
_pickles.forward_old_modules()


def __getattr__(name: str) -> object:
    return _pickles.inner_class(name) if name.startswith("_stored_") else _public(name)


def _new(name: str, *arguments: object) -> object:
    """Make a blank instance of a public class. Pickles name this function, so it must stay."""
    kind = _public(name)
    return kind.__new__(kind, *arguments)
