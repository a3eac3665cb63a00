"""Choosing a model from many solves: best subsets, runners-up, the path along γ, and cross-validation.

`choosing.py` is `scg.select`; the command and the Model page run the same `Selecting` object step by step.
`training.py` prepares each training set, `schedule.py` picks the next fit, and `nested.py` scores the fits.
`validation.py` does the same on a fixed grid, for the estimators.
"""
