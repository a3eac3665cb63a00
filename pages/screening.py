from scg.ui import shell
from scg.ui.views import screening

screening.show(shell.with_data(__file__))
