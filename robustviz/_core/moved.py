"""The modules that released pickles name, and where their classes are now."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "inference._diagnosis": "diagnosis._diagnosis",
}


class _Forwarder(MetaPathFinder, Loader):
    """Answers for an old module with one that looks each name up in the new."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        return ModuleSpec(name, self) if package == "robustviz" and module in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = importlib.import_module(f"robustviz.{MOVED[module.__name__.partition('.')[2]]}")
        vars(module)["__getattr__"] = lambda name: getattr(new, name)


def forward_old_modules() -> None:
    """Let the old modules be imported, which is what unpickling does."""
    sys.meta_path.append(_Forwarder())
