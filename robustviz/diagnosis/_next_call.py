"""The line of Python that follows a diagnosis up."""

from collections.abc import Hashable

import numpy as np

from ._examination import Examination

_CALLS = {
    "consistent": "rv.plot_omd(result.omd)",
    "outliers": "rv.plot_screen(result.screen)",
    "clusters": "rv.plot_omd(result.omd, hue=result.clusters)",
    "heavy-tails": "rv.plot_omd(data, columns=result.columns, reference='t')",
    "light-tails": "rv.plot_omd(result.omd, detrend=True)",
    "not-normal": "rv.plot_scatter_matrix(result.analysed)",
}


def next_call(pattern: str, exam: Examination) -> str:
    """Return the call that shows the leading finding, whose kind is `pattern`."""
    if exam.is_components:
        return "rv.plot_row(result.screen)"
    if pattern == "skewed" and exam.is_transformed:
        return "rv.plot_omd(rv.symmetrize(data), columns=result.columns)"
    if pattern == "skewed":
        return f"rv.plot_probability(data, columns={[_most_skewed_column(exam)]!r})"
    if pattern == "not-normal" and exam.table.k == 1:
        return "rv.plot_probability(result.analysed)"
    return _CALLS[pattern]


def _most_skewed_column(exam: Examination) -> Hashable:
    if exam.skewed_columns:
        return exam.skewed_columns[0]
    low, median, high = np.quantile(exam.table.values, [0.05, 0.5, 0.95], axis=0)
    spread = np.where(high > low, high - low, np.inf)
    quantile_skewness = np.abs((high - median) - (median - low)) / spread
    names: list[Hashable] = exam.table.columns.tolist()
    return names[int(quantile_skewness.argmax())]
