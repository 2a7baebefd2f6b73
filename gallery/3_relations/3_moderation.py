"""
For whom does it matter?
========================

A moderation analysis of ozone in New York, adjusted for sunshine. The curves (left) show ozone
against the wind on cool, mild and hot days. The Johnson-Neyman figure (right) has their average
slope at every temperature, thick where it differs from zero: wind clears the air on warm days.
"""

import matplotlib.pyplot as plt

import robustviz as rv

air = rv.datasets.load("airquality").dropna()
roles = {"y": "Ozone", "covariates": "Solar.R"}
result = rv.conditional_smooths(air, x="Wind", given="Temp", at=[66, 78, 88], **roles)
print(result)
print(rv.interaction_test(air, x=["Wind", "Temp"], **roles))

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
rv.plot_conditional_smooths(result, ax=left)
rv.plot_slope(result, ax=right)

plt.show()
