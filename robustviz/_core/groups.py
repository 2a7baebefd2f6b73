"""An analysis that is repeated within each group of a table."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .errors import DataError, Note, collected, named, warn
from .frames import Reserved
from .table import Table, prepare
from .types import Data, Variable
from .variables import factor_codes, gather

T = TypeVar("T")


def prepare_grouped(data: Data, group: Variable, **options: Any) -> tuple[Table, Hashable]:
    """Apply the input rules. Return the table, and the name of its `group` if there is one."""
    if group is None:
        return prepare(data, **options), None
    roles = gather(data, group=group)
    names = roles.exactly("group", 1)
    reserved = Reserved(roles.frame, data.roles if isinstance(data, Reserved) else ())
    table = prepare(reserved, required=names, **options)
    if names[0] in table.columns:
        raise DataError(f"The {named('column', names)} is the `group`. Leave it out of `columns`.")
    return table, names[0]


def in_each_group(table: Table, name: Hashable, analyse: Callable[[Table], T]) -> dict[Hashable, T]:
    """Analyse each group's rows alone. Every refusal and warning names its group."""
    codes, levels = factor_codes(table, name)
    whole = replace(table, dropped=table.dropped[:0], excluded=table.excluded[:0])
    results = {}
    for code, level in enumerate(levels):
        where = f"In {named('group', [level])}"
        notes: list[Note] = []
        try:
            with collected(notes):
                results[level] = analyse(whole.take(np.flatnonzero(codes == code)))
        except DataError as error:
            error.args = (f"{where}: {error} Or leave that group out, with `exclude=`.",)
            raise
        for kind, text in notes:
            warn(kind, f"{where}: {text}")
    return results
