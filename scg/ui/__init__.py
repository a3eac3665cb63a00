"""The app: a view for each page, the panels that views share, and what a visitor's session remembers."""
