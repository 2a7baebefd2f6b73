"""
Are the new spectra like the old?
=================================

Three components are fitted to 100 generated spectra of 226 wavelengths. Of 25 that arrive later,
one is far too strong, which Hotelling's T² sees. Two have a band that the others lack, which Q
sees, and the contributions show where. One clean new row in twenty passes a limit by chance.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import robustviz as rv

rng = np.random.default_rng(0)
wavelengths = np.arange(1100, 1552, 2)


def band(center, width):
    return np.exp(-(((wavelengths - center) / width) ** 2))


bands = np.array([band(1150, 18), band(1195, 22), band(1395, 35)])
amounts = rng.normal([0.2, 0.5, 0.35], 0.03, (125, 3))
amounts[106] *= 1.3
values = amounts @ bands + rng.normal(0, 0.002, (125, 226))
values[[112, 120]] += np.array([[0.012], [0.02]]) * band(1480, 8)
spectra = pd.DataFrame(values, columns=[f"{wavelength} nm" for wavelength in wavelengths])

checked = rv.pca_residuals(spectra[:100], n_components=3).check(spectra[100:])
print(checked)

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
rv.plot_outlier_map(checked, ax=left)
rv.plot_contributions(checked, ax=right)

plt.show()
