"""Compiled inner loops of the branch and bound."""
