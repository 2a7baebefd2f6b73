"""The table of every test behind a diagnosis, with what each means."""

import pandas as pd

from .._core.pvalues import format_pvalue
from ..envelopes._combined_test import HENZE_ZIRKLER, KURTOSIS, SKEWNESS
from ..envelopes._normal_statistics import kurtosis_z, skewness_df
from ._examination import Examination

# Users look the rows up by these names, so they must stay.
_MEANINGS = {
    "normality": "the four tests of rv.normality_test together",
    "distances": "largest departure of an ordered distance, as a normal score",
    "skewness": "Mardia's skewness, with a small-sample p-value; near 0 if symmetric",
    "kurtosis": "Mardia's kurtosis over its normal value, with a small-sample p-value",
    "split": "gain in log likelihood for each row from the best cut in two; tested if at a valley",
    "far rows": "rows that a normal bulk cannot account for",
    "without far rows": "those four tests without the far rows that are flagged",
    "within clusters": "number of clusters, and the four tests about their own centres",
    "lopsidedness": "skewness of the other rows, in their clusters, once their tails are evened",
    "skewness left": "that skewness after the transforms",
    "after transforms": "the four tests after the transforms",
    "joint skewness": "skewness once each column is replaced by its normal scores",
    "tails": "kurtosis of what the other findings leave, over its normal value",
    "fitted t": "degrees of freedom of the fitted t, and the distances against it",
    "Mardia skewness": "b1, as usually reported",
    "Mardia kurtosis": "b2, as usually reported",
    "Henze-Zirkler": "HZ, with its lognormal p-value",
}


def evidence_table(exam: Examination) -> pd.DataFrame:
    """Return the tests of the rules, and then three published tests as they are usually given."""
    records = {
        name: (test.value, test.pvalue, _MEANINGS[name]) for name, test in exam.tests.items()
    }
    normality = exam.normality
    for name, remarks in _remarks_on_published_tests(exam).items():
        test = normality.tests[name]
        if normality.rounded:
            remarks.append(f"allowing for rounding, {format_pvalue(test.pvalue, normality.n_sim)}")
        records[name] = (test.statistic, test.usual_pvalue, "; ".join([_MEANINGS[name], *remarks]))
    names = pd.Index(list(records), name="test")
    return pd.DataFrame(list(records.values()), names, ["value", "pvalue", "meaning"])


def _remarks_on_published_tests(exam: Examination) -> dict[str, list[str]]:
    n, k = exam.table.values.shape
    normality = exam.normality
    chi_square = n * normality.tests[SKEWNESS].statistic / 6
    z = kurtosis_z(normality.tests[KURTOSIS].statistic, k, n)
    is_sampled = normality.paired_rows < n
    return {
        SKEWNESS: [f"chi-square({skewness_df(k):,}) = {chi_square:,.2f}"],
        KURTOSIS: [f"z = {z:.2f}"],
        HENZE_ZIRKLER: [f"on a sample of {normality.paired_rows:,} rows"] if is_sampled else [],
    }
