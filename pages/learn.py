from scg.ui import shell
from scg.ui.views import learn

shell.begin(__file__)
learn.show()
