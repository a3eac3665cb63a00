from scg.ui import shell
from scg.ui.views import batch

batch.show(shell.begin(__file__))
