"""
Do two groups grow alike?
=========================

In these generated data, 30 animals are weighed every week, and some leave the study early. Each has
its own size and rate of growth, so its rows are not independent. With ``subject=``, the test and
the intervals rest on the 30 animals. The diets start alike, and then draw apart.
"""

import matplotlib.pyplot as plt
import numpy as np

import robustviz as rv

rng = np.random.default_rng(0)
weighings = rng.integers(7, 12, 30)
animal = np.repeat(np.arange(30), weighings)
week = np.concatenate([np.arange(count) for count in weighings])
is_enriched = animal < 15
start = rng.normal(60, 8, 30)[animal]
gain = rng.normal(150, 20, 30)[animal] + 35 * is_enriched
data = {
    "Animal": animal,
    "Week": week,
    "Diet": np.where(is_enriched, "Enriched", "Standard"),
    "Weight (g)": start + gain / (1 + np.exp(3 - 0.7 * week)) + rng.normal(0, 4, len(week)),
}

result = rv.ancova(data, x="Week", y="Weight (g)", group="Diet", subject="Animal")
print(result)
rv.plot_ancova(result, join_subjects=True)

plt.show()
