"""The bounds' compiled loops over nodes."""
