"""The refined estimator, on plain arrays and a domain of length 1.

It has one objective. For a curve y, its pattern γ and a warp h(t) = t + Σ θ_k φ_k(t), minimise

    rᵀ Ω r / σ²  +  Σ θ_k² / v_k  +  P(h′),    where r = y − a · γ∘h − b,

over θ, a ≥ 0 and b. P is zero for slopes from ½ to 2 (`pinching`). Curves that share a warp add
their first terms, and a known event at time τ adds (h(τ) − target)² / ε². Where a few values cannot
fix a and b, a normal prior on those adds its own square. This is −2 log posterior in a nonlinear
mixed model.

The curve y is a measurement less its *disturbances*: wild values (`wild`), what is fixed to the
clock (`clock`), and detail that carries no timing (`scales`). `survey` learns them from a pilot.

The *warp family* (`family`) gives the modes φ_k. The *amplitude treatment* (`amplitude`) says
whether there is a b, and gives the precision Ω. Nothing else knows which of them it holds:
`search` finds starts, `gauss_newton` minimises, `learning` estimates γ, σ² and the v_k, `shared`
makes one warp of an individual's, and `fit` runs them in order. docs/methods.md has the derivation.

References:
    Lindstrom and Bates (1990). Nonlinear mixed effects models for repeated measures data.
    Biometrics 46.
    Raket, Sommer and Markussen (2014). A nonlinear mixed-effects model for simultaneous smoothing
    and registration of functional data. Pattern Recognition Letters 38.
"""
