"""Sweeps, comparison protocols, worker processes and the result store."""
