from scg.ui import shell

shell.open_directly(__file__)
