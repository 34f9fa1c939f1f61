"""
A cohort: one to seven visits each
==================================

When does each child have its growth spurt, if it was measured only a few times, at ages of its own?
The children here are simulated, so that the answers can be held against the truth. Boys have their
spurt two years later than girls, and are 10 cm taller at every stage of it.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfda_ldm import analyse
from skfda_ldm.diagnostics import event_times
from skfda_ldm.plotting import plot_individual, plot_registration

LATER = 2.0
rng = np.random.default_rng(0)
children = pd.DataFrame({"sex": np.resize(["F", "M"], 200)}, [f"child {i}" for i in range(200)])
is_boy = children["sex"] == "M"
children["spurt"] = rng.normal(11.8 + LATER * is_boy, 0.9)
children["size"] = rng.normal(145 + 10 * is_boy, 5)
children["visits"] = rng.integers(1, 8, 200)

visits = children.loc[children.index.repeat(children["visits"])]
ages = rng.uniform(8, 18, len(visits))
heights = visits["size"] + 20 * np.tanh((ages - visits["spurt"]) / 2.5)
table = pd.DataFrame(
    {
        "age (years)": ages,
        "height": heights + rng.normal(0, 0.5, len(visits)),
        "sex": visits["sex"],
    }
).reset_index(names="id")

result = analyse(table, by="sex")
print(result)
effect = result.effects.table.iloc[0]

# %%
# Registration moves each measurement to its time in the common pattern, and changes no value.

sample = result.model.align(table.drop(columns="sex"))
print(sample.measurements.head().round(2))
plot_registration(result.model, sample)

# %%
# A child with two visits borrows the shape of its curve from the others.

plot_individual(result.model, sample, children.query("visits == 2").index[0])

# %%
# The age at the steepest rise has a standard error, which says how little one or two visits tell.

found = event_times(result.model, sample, at="steepest rise").set_index("id").join(children)
covered = abs(found["time"] - found["spurt"]) < 1.96 * found["se"]
print(found.assign(covered=covered).groupby("visits")[["se", "covered"]].mean().round(2))

fig, axes = plt.subplots(1, 2, figsize=(9, 4), sharex=True, sharey=True, layout="constrained")
for ax, (few, part) in zip(axes[::-1], found.groupby(found["visits"] <= 2), strict=True):
    ax.errorbar(part["spurt"], part["time"], 1.96 * part["se"], fmt="o", ms=3, elinewidth=0.6)
    ax.axline((12, 12), slope=1, color="black", linewidth=0.8, linestyle=":")
    ax.set(title="One or two visits" if few else "Three to seven", xlabel="True age at the spurt")
axes[0].set_ylabel("Estimate, with its 95% interval")
plt.show()
