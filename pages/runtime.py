from scg.ui import shell
from scg.ui.views import runtime

runtime.show(shell.with_data(__file__))
