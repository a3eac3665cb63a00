"""Compiled code that every bound shares."""
