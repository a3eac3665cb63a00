"""Choosing a model from many solves: best subsets, runners-up, the path along γ, and cross-validation."""
