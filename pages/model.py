from scg.ui import shell
from scg.ui.views import model

model.show(shell.with_data(__file__))
