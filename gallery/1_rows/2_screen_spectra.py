"""
Which spectra are contaminated?
===============================

Forty generated spectra of 226 wavelengths, five of them with a band that the others lack. With more
columns than rows, robust principal components take the place of a covariance matrix. The map
shows which rows lie off the components, and the curve shows where.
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
values = rng.normal([0.2, 0.5, 0.35], 0.03, (40, 3)) @ bands + rng.normal(0, 0.002, (40, 226))
values[[8, 21, 30, 31, 37]] += rng.uniform(0.04, 0.12, (5, 1)) * band(1480, 40)
spectra = pd.DataFrame(values, columns=pd.Index(wavelengths, name="Wavelength (nm)"))

result = rv.pca_residuals(spectra, estimator="robpca")
left, right = plt.figure(figsize=(10, 4.4), layout="constrained").subfigures(1, 2)
rv.plot_outlier_map(result, n_labels=5, ax=left.subplots())
rv.plot_row(result, fig=right).axes[0].set_ylabel("Absorbance")
plt.show()
