"""Groups of widgets that more than one page shows."""
