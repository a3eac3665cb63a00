"""One module for each script in `pages/`, of the same name. Its `show` draws the page.

To add a page:

1. Write NAME.py here with `show(current)`, where `current` has the settings, the data and the problem. Compute in
   `analysis/` and build figures in `plots/`. To end the page early, raise `state.PageEnds`.
2. Copy `pages/cuts.py` to `pages/NAME.py`, and add NAME to `_PAGES` in `ui/shell.py`.
3. Add NAME to `VIEWS` in `tests/ui/test_pages.py` and to `PAGES` in `tests/browser/test_app.py`.
"""
