"""Compiled inner loops of the relaxation."""
