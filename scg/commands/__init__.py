"""What each subcommand of `scg` does. `scg.cli` parses the arguments."""
