"""Timed work: experiment files, plans, the runner, the result store, summaries and measured phases."""
