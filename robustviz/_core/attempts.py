"""Analyses that may refuse the data, while the rest of the report goes on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .errors import DataError


@dataclass(kw_only=True)
class Attempts:
    """Holds results, and for each one that is None, why."""

    problems: dict[str, str] = field(default_factory=dict)

    def attempt(self, name: str, analysis: Callable[..., Any], *data: Any, **options: Any) -> Any:
        """Run an analysis. If it refuses the data, keep its reason under `name` and return None."""
        try:
            return analysis(*data, **options)
        except DataError as error:
            self.problems[name] = str(error)
            return None
