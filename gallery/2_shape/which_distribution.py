"""
Which distribution fits?
========================

New York's daily ozone against three distributions, each with its parameters fitted and its line
subtracted. The normal fails. The lognormal and the Weibull both pass: 116 days cannot tell them
apart.
"""

import matplotlib.pyplot as plt

import robustviz as rv

ozone = rv.datasets.load("airquality")["Ozone"].dropna()

fig, axes = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained")
for ax, distribution in zip(axes, ["normal", "lognormal", "weibull"], strict=True):
    rv.plot_probability(ozone, distribution=distribution, detrend="scaled", n_labels=0, ax=ax)

plt.show()
