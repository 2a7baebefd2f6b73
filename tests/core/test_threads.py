import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import robustviz as rv


def state():
    pools = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
    return dict(mpl.rcParams), list(warnings.filters), pools


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::robustviz.DataWarning")
def test_reports_that_overlap_are_as_they_are_alone(rng, tmp_path):
    for number, rows in enumerate((60, 400, 90, 300)):
        table = pd.DataFrame(rng.normal(size=(rows, 3)), columns=list("abc"))
        table.assign(**{f"empty {number}": np.nan}).to_csv(tmp_path / f"{number}.csv", index=False)

    def page(number):
        return rv.report(tmp_path / f"{number}.csv", path=tmp_path / f"{number}.html").read_text()

    alone = [page(number) for number in range(4)]
    before = state()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(page, range(4))) == alone
    assert state() == before
    assert [text.count("empty 2") > 0 for text in alone] == [False, False, True, False]
