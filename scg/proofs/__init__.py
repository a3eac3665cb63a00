"""Proofs that `checker.py` verifies in exact arithmetic. That file stands alone, and imports nothing from here."""
