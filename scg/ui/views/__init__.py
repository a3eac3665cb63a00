"""One module for each script in `pages/`, of the same name. Its `show` draws the page."""
