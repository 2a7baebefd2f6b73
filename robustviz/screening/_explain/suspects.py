"""The flagged rows of a screen, each with what a page needs to show why."""

from typing import NamedTuple

import numpy as np

from ..._core.types import Array, Positions
from .blame import INFINITE
from .evidence import Evidence
from .reasons import Wording
from .row_panels import best_partner

_FEW_PEERS = 10  # A group with fewer rows is compared with the whole table.
_MOST_PEERS = 400  # So many rows are enough to choose a panel by.


class Suspect(NamedTuple):
    """A flagged row, and its cell that is most to blame. Columns count among the analysed ones."""

    row: int
    column: int
    expected: float
    value_text: str
    expected_text: str
    reason: str


class Backdrop(NamedTuple):
    """Some rows to draw suspects among, and for each suspect the panel that makes it plain."""

    modelled: Array  # (k, m): what the rest of each row suggests for each cell
    suggested: list[Array]  # the same for a suspect's column, by the rule that it breaks
    partners: list[int | None]  # the column to plot against; None for the suggested value


def suspects(evidence: Evidence, most: int) -> list[Suspect]:
    """Return up to `most` flagged rows: lone oddities, and then those of each shared finding."""
    wording = Wording(evidence.fit)
    in_order = [*evidence.lone_rows, *(row for flags in evidence.shared for row in flags.rows)]
    listed = []
    for row in in_order[:most]:
        blame = evidence.blames[row][0]
        value = evidence.table.values[row, blame.column]
        shown = "infinite" if blame.cause == INFINITE else wording.value(blame.column, value)
        is_known = np.isfinite(blame.expected) and blame.expected != value
        expected = wording.expected(blame) if is_known else ""
        reason = evidence.reasons[row]
        listed.append(Suspect(row, blame.column, blame.expected, shown, expected, reason))
    return listed


def backdrop(evidence: Evidence, rows: Positions, listed: list[Suspect]) -> Backdrop:
    """Describe the given rows as the setting of some suspects."""
    values = evidence.values(rows)
    groups = evidence.groups[rows]
    modelled = evidence.expected_by_models(values, groups)
    unflagged = ~evidence.is_flagged[rows]
    suggested = []
    partners = []
    for suspect in listed:
        blames = evidence.blames[suspect.row]
        same_group = unflagged & (groups == evidence.groups[suspect.row])
        peers = np.flatnonzero(same_group if same_group.sum() >= _FEW_PEERS else unflagged)
        peers = peers[:: len(peers) // _MOST_PEERS + 1]
        partner, is_plain = best_partner(evidence, suspect.row, blames[0], values[:, peers])
        partners.append(partner if is_plain or len(blames) > 1 else None)
        suggested.append(evidence.expected_like(blames[0], values, modelled))
    return Backdrop(modelled, suggested, partners)
