"""
What shape is this relationship?
================================

Left: prestige rises with income and then levels off. The smooth skips the gap that no occupation's
income is in. Right: ozone rises with temperature, and the quantile curves show that its spread
does too. The bands are for the smooth, not for single rows.
"""

import matplotlib.pyplot as plt

import robustviz as rv

prestige = rv.datasets.load("prestige")
air = rv.datasets.load("airquality").dropna(subset="Ozone")

fig, axes = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
rv.plot_smooth(prestige, x="income", y="prestige", labels="occupation", n_labels=2, ax=axes[0])
rv.plot_smooth(
    air, x="Temp", y="Ozone", estimator="harrell-davis", quantiles=[0.1, 0.9], ax=axes[1]
)

plt.show()
