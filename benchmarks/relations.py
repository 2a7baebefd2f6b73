"""Whether the report's panels of relations are sound, on whole public tables.

With `--sentences`, every panel's words are printed too. With `--response`, each table's last
continuous column is the response.
"""

import re
import sys
import warnings

import numpy as np
import pandas as pd
from _real_tables import NAMES, is_continuous, whole
from _scatter_plots import reversals
from _timing import report
from scipy import stats

import robustviz as rv
from robustviz.relations._relations import find_relations
from robustviz.relations._trends import Trend
from robustviz.relations._variables import Parts
from robustviz.relations._words import trend_sentences
from robustviz.screening._explain.evidence import Evidence

MANY_REVERSALS = 4
# One log bends a line if the correlation on a shared scale is this high, and higher by this much.
LINE = 0.9
BENT = 0.05
# A rank correlation is clear from this size, at this level.
CLEAR = 0.3
CLEAR_LEVEL = 0.001
UPWARD = r"\b(rises|higher)\b"
DOWNWARD = r"\b(falls|lower)\b"


def is_bent_by_one_log(trend: Trend) -> bool:
    if (trend.x.scale == "log") == (trend.y.scale == "log"):
        return False
    rows = trend.is_complete
    recorded = np.array([trend.x.recorded[rows], trend.y.recorded[rows]])
    shared = [recorded, np.log(recorded)] if recorded.min() > 0 else [recorded]
    best = max(abs(np.corrcoef(pair)[0, 1]) for pair in shared)
    drawn = abs(np.corrcoef(trend.x.values[rows], trend.y.values[rows])[0, 1])
    return best >= max(LINE, drawn + BENT)


def faults_of(trend: Trend, words: str) -> dict[str, bool]:
    x = trend.x.values[trend.is_complete]
    y = trend.y.values[trend.is_complete]
    rank = stats.spearmanr(x, y)
    is_clear = abs(rank.statistic) >= CLEAR and rank.pvalue <= CLEAR_LEVEL
    own_way = UPWARD if rank.statistic > 0 else DOWNWARD
    slopes = rv.smooth(x=x, y=y).slope()
    unshown_rise = "rises" in words and not (slopes["lower"] > 0).any()
    unshown_fall = "falls" in words and not (slopes["upper"] < 0).any()
    curve = trend.curves[0].band["fitted"].to_numpy()
    return {
        "has four large reversals": reversals(curve, y) >= MANY_REVERSALS,
        "has a line bent by one log": is_bent_by_one_log(trend),
        "contradicts a clear rank correlation": is_clear and not re.search(own_way, words),
        "names a rise or fall that the slope's band lacks": unshown_rise or unshown_fall,
        "says that there is no clear trend": "no clear trend" in words,
    }


def panels_of(name: str, screen: rv.Screen, response: pd.Series | None) -> list[dict]:
    relations = find_relations(Evidence(screen), Parts(response=response), 0)
    panels = []
    for trend in relations.trends:
        if trend.curves:
            words = trend_sentences(trend, relations.rows)
            panels.append({"table": name, "words": words} | faults_of(trend, words))
    return panels


def show(panels: pd.DataFrame) -> None:
    report("panels", f"{len(panels)}, of {panels['table'].nunique()} tables")
    for fault in panels.columns[2:]:
        report(fault, f"{panels[fault].sum()} ({panels[fault].mean():.1%})")
    for _, panel in panels.iterrows():
        faults = [fault for fault in panels.columns[2:] if panel[fault]]
        if faults or "--sentences" in sys.argv:
            print(f"{panel['table']}: {panel['words']}", *(f"[{fault}]" for fault in faults))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rv.DataWarning)
    found = []
    for name in NAMES:
        table = whole(name)
        last = [column for column in table if is_continuous(table[column])][-1]
        response = table[last] if "--response" in sys.argv else None
        found += panels_of(name, rv.screen(table, progress=False), response)
    show(pd.DataFrame(found))
