"""
A dilution series: a delay that is known
========================================

In quantitative PCR, each cycle doubles the DNA. So a tenfold dilution delays the rise of the
fluorescence by log₂ 10 = 3.3 cycles, or a little more if the doubling is not perfect.

The data are 4 dilutions of 94 wells each, from the R package qpcR (Spiess).
:doc:`/case-studies` says where to put the file.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import skfda_ldm
from skfda_ldm.diagnostics import event_times
from skfda_ldm.io import read_curves

file = Path(os.environ.get("SKFDA_LDM_DATA", "."), "qpcr/dil4reps94.rda")
X = read_curves(file, layout="columns").curves
dilution = pd.Series(X.sample_names, X.sample_names).str.extract(r"F(\d+)")[0]
result = skfda_ldm.analyse(X, by=dilution.rename("dilution"))
print(result)

# %%
# Beside the wells' own crossing times
# ------------------------------------
# A laboratory would read off each well when it passes a threshold, here the middle of its range.
# That needs no model, and agrees with the effects and with the fitted time of each rise.

cycles, values = X.grid_points[0], X.data_matrix[..., 0]
middles = (values.min(axis=1) + values.max(axis=1)) / 2
highest = np.maximum.accumulate(values, axis=1)
crossings = pd.Series([np.interp(m, x, cycles) for m, x in zip(middles, highest, strict=True)])
by_hand = crossings.groupby(dilution.to_numpy()).mean()
table = result.effects.table[["effect", "low", "high"]]
print(table.assign(read_off=(by_hand - by_hand.iloc[0]).iloc[1:].to_numpy()).round(2))

rises = event_times(result.model, X, at="rise")["time"]
colours = plt.colormaps["tab10"](pd.factorize(dilution)[0])
fig, axes = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
for ax, curves, title in (
    (axes[0], X, "As measured"),
    (axes[1], result.model.transform(X), "Registered"),
):
    ax.set_prop_cycle(color=list(colours))
    ax.plot(cycles, curves.data_matrix[..., 0].T, linewidth=0.4, alpha=0.5)
    ax.set(title=title, xlabel="Cycle", ylabel="Fluorescence")
axes[2].scatter(crossings, rises, 8, colours)
axes[2].axline((20, 20), slope=1, color="grey", linestyle=":")
axes[2].set(xlabel="Cycle read off the well", ylabel="Fitted cycle of the rise")
plt.show()
