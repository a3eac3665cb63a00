from scg.ui import shell
from scg.ui.views import regimes

regimes.show(shell.with_data(__file__))
