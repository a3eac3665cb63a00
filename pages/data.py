from scg.ui import shell
from scg.ui.views import data

data.show(shell.begin(__file__))
