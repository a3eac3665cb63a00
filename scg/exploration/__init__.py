"""Untimed work: one instance's analysis, regimes, the choice of a model, the lesson's instance, the paper's tables."""
