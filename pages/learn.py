from scg.ui import entry

entry.run(__file__)
