"""The HTML report."""

import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from .._core.batching import make_runner
from .._core.errors import DataError, Note, collected, listing, named, warn
from .._core.types import Columns, Data, Seed, Variable, Workers
from ..io._read import read_table
from ..io._write import output_path, write_whole
from ._selection import Selection, select

_MOST_VARIABLES = 200
_MOST_NOTES = 30


def report(
    data: Data,
    *,
    path: str | os.PathLike[str] = "report.html",
    group: Variable = None,
    columns: Columns = None,
    labels: Variable = None,
    title: str | None = None,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> Path:
    """Write one self-contained page: what the data look like, which rows to check, and why.

    A part that cannot be computed says why, and the others still appear. Warnings about the data
    are both issued and listed on the page.

    Parameters
    ----------
    data : table or path
        A table, or a file for `read_table`.
    path : path
        Where to write. An existing file is replaced, unless it is the input.
    group : column name or vector, optional
        Analyse each of up to 24 groups apart.
    columns : name or list of names, optional
        Up to 200 variables. By default each column's role is found as in `screen`.
    labels : column name or vector, optional
        What to call the rows. By default the index, or else an identifier column.
    title : str, optional
        The page's heading.
    rng, workers, progress
        As in `omd`.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> path = rv.report(rv.datasets.load("stars"), path="stars.html")  # doctest: +SKIP
    """
    target, source = output_path(path, data), "# data is your table"
    notes: list[Note] = []
    with collected(notes):
        if isinstance(data, str | os.PathLike):
            title, source = title or Path(data).name, f"data = rv.read_table({Path(data).name!r})"
            data = read_table(data)
        selection = select(data, columns, labels, group, whole=True)
    page = render(selection, title or "Data report", source, notes, rng, workers, progress)
    write_whole(target, page.html.encode(errors="replace"))
    for note in page.notes:
        warn(*note)
    return target


class Page(NamedTuple):
    """The HTML, each group's verdict in a few lines, and every warning about the data."""

    html: str
    verdicts: list[str]
    notes: list[Note]


def render(
    selection: Selection,
    title: str,
    source: str,
    notes: Sequence[Note],
    rng: Seed,
    workers: Workers,
    progress: bool,
) -> Page:
    """Analyse and draw each group. `source` is the line of Python that gives the data."""
    import jinja2

    from ._sections import Section, build_section
    from ._views import SCALE

    numeric = selection.columns or selection.frame.select_dtypes("number").columns
    if len(numeric) > _MOST_VARIABLES:
        raise DataError(
            f"A report takes at most {_MOST_VARIABLES} variables, and there are "
            f"{len(numeric):,}. Pick with `columns=`."
        )
    runner, notes, sections = make_runner(rng, workers, progress), list(notes), []
    with collected(notes):
        parts = selection.parts()
    for name, rows in parts:
        subset = (
            ""
            if name is None
            else f"data = table[table[{selection.group!r}].astype(str) == {str(name)!r}]\n"
        )
        seed = f", rng={rng}" if isinstance(rng, int) and rng != 0 else ""
        section = Section(
            None if name is None else str(name)[:80],
            f"{subset}result = rv.diagnose(data, **options{seed})\n"
            'tested = options | {"columns": result.columns}',
        )
        sections.append(
            build_section(section, rows, selection.options, rng, runner, 1 / len(parts))
        )
    if not any(view.image for section in sections for view in section.views):
        raise DataError(sections[0].summary)

    used = list(dict.fromkeys(name for section in sections for name in section.columns))
    roles = (*used, selection.labels, selection.group)
    unused = [name for name in selection.frame.columns if name not in roles]
    listed = (
        [*notes, Note("set-aside", f"Not measurements: {named('column', unused)}.")]
        if unused
        else notes
    )
    files = resources.files(__package__)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    html = environment.from_string(files.joinpath("page.html").read_text("utf-8")).render(
        title=title[:200],
        group=selection.group,
        variables=listing(used, 12)[:1000],
        sections=sections,
        notes=[Note(kind, text[:1000]) for kind, text in listed[:_MOST_NOTES]],
        setup=f"import robustviz as rv\n\n{source}\noptions = {selection.options!r}"[:100_000]
        + ("\ntable = data" if selection.group is not None else ""),
        scale=SCALE,
        style=files.joinpath("page.css").read_text("utf-8"),
        script=files.joinpath("page.js").read_text("utf-8"),
    )
    verdicts = [f"{f'{s.name}: ' if s.name else ''}{s.headline}. {s.summary}" for s in sections]
    warned = [note for s in sections for note in s.notes if note.kind != "sampled"]
    return Page(html, verdicts, list(dict.fromkeys([*notes, *warned])))
