"""
Does a smooth follow the seasons, and not the slips?
====================================================

Ten years of generated weekly temperatures, of which eight were recorded in Fahrenheit by mistake.
The smooth is as flexible as the data ask. It follows every summer and winter, on which neighbouring
rows agree, and passes by the wrong readings.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import robustviz as rv

rng = np.random.default_rng(0)
weeks = pd.date_range("2010-01-03", periods=520, freq="W")
season = -np.cos(2 * np.pi * (weeks.day_of_year.to_numpy() - 20) / 365.25)
degrees = 10 + 8 * season + rng.normal(0, 1.8, 520)
slips = rng.choice(520, 8, replace=False)
degrees[slips] = 32 + 1.8 * degrees[slips]
weather = pd.DataFrame({"Week": weeks, "Temperature (°C)": degrees})

fig, ax = plt.subplots(figsize=(9.5, 4), layout="constrained")
rv.plot_smooth(weather, x="Week", y="Temperature (°C)", ax=ax)

plt.show()
