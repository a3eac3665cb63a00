from scg.ui import shell
from scg.ui.views import cuts

cuts.show(shell.with_data(__file__))
