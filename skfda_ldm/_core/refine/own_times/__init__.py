"""The refined estimator for a few measurements of each individual, at times of its own.

The objective is that of the package above, with its prior on size and level, and the same kernel
minimises it. What differs is all that a full curve makes easy:

- A few values can suit several timings, so the best warp is no summary of them. `posterior` splits
  the prior of the first mode into narrow normal parts, minimises under each, and weighs the parts
  by their Laplace evidence. That is also the search.
- Individuals' effects can absorb most of their residuals, so alternating with the pattern would
  take hundreds of rounds. `pattern` integrates those effects out, by generalised least squares.
- No curve can be a template, or be standardised alone. `learning` starts from the pooled values.

References:
    Alspach and Sorenson (1972). Nonlinear Bayesian estimation using Gaussian sum approximations.
    IEEE Transactions on Automatic Control 17.
    Cole, Donaldson and Ben-Shlomo (2010). SITAR: a useful instrument for growth curve analysis.
    International Journal of Epidemiology 39.
"""
