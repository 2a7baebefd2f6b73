"""The result that a plot draws: the caller's, or a new one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, cast

from ..._core.arguments import without_none
from ..._core.errors import listing
from ..._core.frames import Reserved, is_model
from ..._core.results import Result
from ..._core.types import Data, Variable
from ...columns._symmetrize import Symmetrized

R = TypeVar("R", bound=Result)


def result_of(
    data: Data,
    kind: Callable[..., R],
    analyse: Callable[..., R],
    options: Mapping[str, Any],
    roles: Sequence[Variable] = (),
    **named: Any,
) -> R:
    """Return `data` if it is already a result, and otherwise analyse it.

    Columns named in `roles`, such as a numeric hue, are not analysed by default. The
    `named` arguments join the options unless they are None.
    """
    options = {**options, **without_none(**named)}
    if not isinstance(data, Result) or isinstance(data, Symmetrized):
        return analyse(Reserved(data, roles) if roles and not is_model(data) else data, **options)
    assert isinstance(kind, type)
    if not isinstance(data, kind):
        raise TypeError(f"This plot takes data or {kind.__name__}; got {type(data).__name__}.")
    refuse_options(options)
    return cast(R, data)


def refuse_options(options: Mapping[str, Any]) -> None:
    """Refuse options for an analysis that has already run."""
    if options:
        raise TypeError(
            f"A result is drawn as it is, so {listing(list(options))} cannot apply. "
            "Pass the data instead."
        )
