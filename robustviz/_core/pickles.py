"""How classes are named in pickles, so that moving one breaks no stored result."""

import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T", bound=type)

# Pickles of version 0.1 name modules. These are gone, and their classes are found by name.
OLD_MODULES = {
    "envelopes._outliers",
    "envelopes._probability",
    "envelopes._probability_result",
    "inference._diagnosis",
    "inference._interaction",
    "inference._linearity",
    "plots._objects",
    "residuals._deletion",
    "residuals._interpoint",
}
_inner: dict[str, type] = {}


def public(kind: T) -> T:
    """Have the pickles of a public class's instances name it by its public name alone.

    The class keeps its own `__module__`, which is how `inspect` and editors find its source.
    """

    def reduce(self: Any, protocol: int) -> Any:
        if type(self) is not kind:
            return object.__reduce_ex__(self, protocol)
        # From protocol 2 on, an instance is made by `__new__` and then given its state.
        state = object.__reduce_ex__(self, 2)[2:]
        arguments = self.args if isinstance(self, BaseException) else ()
        return (sys.modules["robustviz"]._new, (kind.__name__, *arguments), *state)

    setattr(kind, "__reduce_ex__", reduce)  # noqa: B010 (mypy refuses to assign to a method)
    return kind


def stored(name: str) -> Callable[[T], T]:
    """Give a class that results hold a name in pickles, which must never change."""

    def register(kind: T) -> T:
        kind.__qualname__ = f"_stored_{name}"
        kind.__module__ = "robustviz"
        _inner[kind.__qualname__] = kind
        return kind

    return register


def inner_class(name: str) -> type:
    """Return a `stored` class. Loading the public names defines every one."""
    package = sys.modules["robustviz"]
    for other in package.__all__:
        if name in _inner:
            return _inner[name]
        getattr(package, other)
    raise AttributeError(f"module 'robustviz' has no attribute {name!r}")


class _Forwarder(MetaPathFinder, Loader):
    """Answers for an old module with one that looks each name up in the package."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        return ModuleSpec(name, self) if package == "robustviz" and module in OLD_MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = sys.modules["robustviz"].__getattr__


def forward_old_modules() -> None:
    """Let the old modules be imported, which is what unpickling does."""
    sys.meta_path.append(_Forwarder())
