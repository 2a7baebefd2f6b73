"""
Where is the top of the hill?
=============================

A generated survey of a hill on a gentle slope, in which ten heights are 60 m too great. The surface
finds the one summit, at 600 m east and 400 m north, and passes under nine of the wrong heights. It
follows the tenth, which is alone in the south-west corner. Slices from west to east show the hill
shrink away from the summit.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import robustviz as rv

rng = np.random.default_rng(0)
east, north = rng.uniform(0, 1000, (2, 400))
distance = np.hypot(east - 600, north - 400)
height = 100 + 0.02 * east + 80 * np.exp(-((distance / 200) ** 2)) + rng.normal(0, 3, 400)
height[:10] += 60
survey = pd.DataFrame({"East (m)": east, "North (m)": north, "Height (m)": height})

fig, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
rv.plot_surface(survey, x=["East (m)", "North (m)"], y="Height (m)", ax=left)
rv.plot_conditional_smooths(
    survey, x="East (m)", y="Height (m)", given="North (m)", at=[400, 550, 800], ax=right
)

plt.show()
