"""Public sets with a labelled rare class: the screen's two scores beside scikit-learn's.

The sets are read from `anomalies/` in the folder that ROBUSTVIZ_EXTERNAL_DATA names. They come from
the ODDS library (Rayana 2016) and from Campos and others (2016), who derived the labels from the
classes of public data. Each is a compressed CSV of up to 3,000 rows, with 1 in `anomaly` for that
class.
"""

import os
from pathlib import Path

import pandas as pd
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score, roc_auc_score

import robustviz as rv


def measure() -> pd.DataFrame:
    records = {}
    for path in sorted(Path(os.environ["ROBUSTVIZ_EXTERNAL_DATA"], "anomalies").glob("*.csv.xz")):
        data = pd.read_csv(path)
        is_rare = data.pop("anomaly").to_numpy() == 1
        result = rv.screen(data)
        forest = -IsolationForest(random_state=0).fit(data).decision_function(data)
        methods = {
            "rarity": result.rarity.to_numpy() - result.cutoff,
            "screen": result.scores.to_numpy() - result.cutoff,
            "IsolationForest": forest,
        }
        for method, scores in methods.items():
            records[method, path.name.partition(".")[0]] = {
                "AUC": roc_auc_score(is_rare, scores),
                "average precision": average_precision_score(is_rare, scores),
                "ordinary rows flagged": (scores[~is_rare] > 0).mean(),
            }
    return pd.DataFrame(records).T.sort_index()


if __name__ == "__main__":
    results = measure()
    print(results.unstack(0).round(2).to_string())
    print(results.groupby(level=0).agg(["mean", "max"]).round(3).to_string())
