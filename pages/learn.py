"""Learn: the method in five steps, on an instance small enough to show every support."""

from scg.exploration.lesson import every_support
from scg.ui import shell
from scg.ui.display import tabs
from scg.ui.views import learn as lesson_views

shell.begin(__file__)
analysis = lesson_views.lesson_analysis()
supports = every_support(analysis)

view = tabs("learn", [*lesson_views.STEPS, "Tuple sandbox", "Algorithm"])
if view == "Tuple sandbox":
    lesson_views.sandbox(analysis, supports)
elif view == "Algorithm":
    lesson_views.algorithm(analysis)
else:
    lesson_views.step(lesson_views.STEPS[view], analysis, supports)
