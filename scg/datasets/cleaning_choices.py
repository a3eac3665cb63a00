"""The choices for cleaning a table. They are kept apart so that the command line can list them without pandas."""

MISSING = ("auto", "drop-rows", "drop-columns", "fill")
TEXT = ("drop", "one-hot", "factors")
CONSTANT = ("keep", "drop")
