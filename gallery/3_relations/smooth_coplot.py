"""
Where does a second predictor matter?
=====================================

These generated data imitate an engine's exhaust. It peaks as the mixture of fuel and air grows
richer. Compression raises it while the mixture is lean, and makes no difference once it is rich:
the curves run apart and then join. The second figure gives each curve a panel with its own rows.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import robustviz as rv

rng = np.random.default_rng(0)
richness = rng.uniform(0.55, 1.25, 150)
compression = rng.choice([8, 12, 16], 150)
peak = 3.2 * np.exp(-(((richness - 0.92) / 0.16) ** 2))
lean_gain = 0.13 * (compression - 8) * np.exp(-(((richness - 0.75) / 0.17) ** 2))
exhaust = 0.6 + peak + lean_gain + 0.12 * rng.standard_t(4, 150)
engine = pd.DataFrame({"Richness": richness, "Compression": compression, "Exhaust": exhaust})

curves = rv.conditional_smooths(
    engine, x="Richness", y="Exhaust", given="Compression", at=[8, 12, 16]
)
rv.plot_conditional_smooths(curves)
rv.plot_conditional_smooths(curves, panels=True)

plt.show()
