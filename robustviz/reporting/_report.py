"""The HTML report."""

import html
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.batching import as_generator
from .._core.docstrings import documented
from .._core.errors import Note, collected, warn
from .._core.frames import is_name
from .._core.types import Columns, Data, Seed, Variable, Workers
from ..io._read import read_located
from ..io._write import output_path, write_whole
from ..screening._help import SCREENING
from ._code import redraw_code
from ._content import compute_content
from ._page import Origin, render
from ._selection import select

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())  # Before Python 3.12, only the concrete class can be extended.


class ReportPath(_Path):
    """A path that a notebook shows as the page that it leads to."""

    def _repr_html_(self) -> str | None:
        if self.suffix.lower() not in (".html", ".htm") or not self.is_file():
            return None
        return (
            '<iframe title="Data report" sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 760px; border: 0" '
            f'srcdoc="{html.escape(self.read_text("utf-8"))}"></iframe>'
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, (str(self),)


@documented(SCREENING)
def report(
    data: Data,
    *,
    path: str | os.PathLike[str] = "report.html",
    group: Variable = None,
    response: Variable = None,
    subject: Variable = None,
    time: Variable = None,
    columns: Columns = None,
    labels: Variable = None,
    title: str | None = None,
    alpha: float = 0.01,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Path:
    """Write one self-contained page: which rows to check, and how the columns look and relate.

    A part that cannot be computed says why, and the others still appear. Warnings about the data
    are both issued and listed on the page.

    Parameters
    ----------
    data : table or path
        A table, or a file for `read_table`.
    path : path
        Where to write. An existing file is replaced, unless it is the input.
    group : column name or vector, optional
        Judge each row within its group, of which there may be hundreds. Up to 24 groups have
        their shapes compared; with more, the shape is that of the whole table.
    response : column name or vector, optional
        Draw this against each other column, and then against the two that matter most, with a test
        of their interaction. It holds numbers, or two values. By default the strongest pairs of
        columns are drawn.
    subject, time : column name or vector, optional
        Whose each row is, and when it was recorded. Each cell is then also judged beside its
        subject's other values, which the page draws. Bands and tests allow for the subjects.
    {columns}
    labels : column name or vector, optional
        What to call the rows. By default the index, or else an identifier column.
    title : str, optional
        The page's heading.
    {alpha, rng, workers, progress}

    Returns
    -------
    pathlib.Path
        The file. As the value of a notebook's cell, it shows the page.

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    diagnose : Says how a table departs from a normal sample.
    read_table : Reads a file, with options for how.

    Examples
    --------
    >>> path = rv.report(rv.datasets.load("stars"), path="stars.html")  # doctest: +SKIP
    """
    target = output_path(path, data)
    origin = Origin("Data report", None, {})
    source = None
    seed = _whole_number_seed(rng)
    notes: list[Note] = []
    with collected(notes):
        if isinstance(data, str | os.PathLike):
            located = read_located(data)
            source = f"rv.read_table({os.fspath(data)!r})"
            origin = Origin(Path(data).name, located, {})
            data = located.frame
        origin = origin._replace(title=title or origin.title, attrs=getattr(data, "attrs", {}))
        selection = select(
            data, columns, labels, group, whole=True, subject=subject, time=time, response=response
        )
        content = compute_content(
            selection, alpha=alpha, seed=seed, workers=workers, progress=progress
        )
    specs = {"labels": labels, "group": group, "subject": subject, "time": time}
    vectors = {role for role, spec in specs.items() if spec is not None and not is_name(spec)}
    page = render(content, origin, redraw_code(content, source, vectors), notes)
    write_whole(target, page.encode(errors="replace"))
    for note in notes:
        warn(*note)
    return ReportPath(target)


def _whole_number_seed(rng: Seed) -> int:
    """Return a seed that the page's code can repeat, which a generator's state is not."""
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(as_generator(rng).integers(2**31))
