"""Untimed work: one instance's analysis, regimes and paths along γ, the lesson's instance, the paper's tables."""
