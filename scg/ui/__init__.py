"""The app: a view for each page, the panels that views share, and what a visitor's session remembers.

A page is a function of its link, the visitor's table and the visitor's jobs. These rules keep it so.

- Every choice is a setting in `session/settings.py`, and the link is written from those. Change one with
  `state.change`, which also resets the settings that the change outdates. `current.resolve` corrects a choice that
  does not fit the data, before any page is drawn.
- Draw a setting's widget with `controls.control`. A browser's request carries every widget's value, however old, so a
  widget drawn any other way can undo a newer change.
- Streamlit merges and drops requests, so a change must not rely on a callback. Draw a button with `journal.button`.
  Each run starts by catching up with what the browser says has happened, and a fragment starts with
  `journal.rerun_if_behind()`. `session/requests.py` reads merged requests through private parts of Streamlit, so
  check it on an upgrade.
- A table has one identity, a digest of its cells, its column names and its options (`session/table.py`). Links and
  jobs carry it.
- Cache with `state.shared(current.shelf, function, *arguments)`. The arguments are the key. A *shelf* is the part of
  the server's one cache that belongs to one set of data. Visitors with the same public data hold the same shelf, so a
  result must be safe to use from several threads. Register a large result's size with `size_of`. `state.remembered`
  keeps one result for one tab.
- Runs take turns (`server/turns.py`). A fragment with real work asks for one, and work that can wait is put off by
  `room.restraint()`.
- A job is either started by a visitor (`jobs.start`), or followed by a page (`jobs.follow`). Neither kind can replace
  the other's runs.
- Exports take the object that their page was drawn from (`panels/screened.py`), and never read the settings.
- A frame (`plots/frames.py`) is what a view shows at one γ. Python draws one for each stop of the slider, and
  `assets/live.js` swaps them during a drag, so their axes must not depend on γ. The exported report uses the same
  frames and script, the lesson's included.
- Users' text must stay text. Pass it through `ui.markup.literal` for Markdown, `plots.labels` for charts,
  `latex.latex_text` for LaTeX and `exports.spreadsheet` for downloads.
- Timed runs go through `experiments/runner.py`, in a worker process that ends when its parent does. A task that emits
  `Breakpoint`s can be paused for another job, and goes on from its earlier events.
- A reader claims memory before it builds something large (`datasets/memory.py`). Only the app heeds the claims.
"""
