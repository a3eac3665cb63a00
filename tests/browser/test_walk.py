"""SCG_WALK_STEPS and SCG_WALK_SEEDS, such as 100 and "1,2,3", ask for longer walks."""

import os

import pytest

from tests.browser.walking import Walk

_STEPS, _SEEDS = int(os.environ.get("SCG_WALK_STEPS", 8)), os.environ.get("SCG_WALK_SEEDS", "0")
# However short a walk is, it meets these.
_OPENING = ["click", "drag", "export", "back", "upload", "reload", "upload", "scene"]


@pytest.mark.with_frames
@pytest.mark.parametrize("seed", _SEEDS.split(","))
def test_after_any_actions_the_page_equals_a_new_visitors(server, visit, browser, seed):
    with browser.new_context() as strangers:
        walk = Walk(visit(server + "/cuts"), strangers, int(seed))
        for action in [*_OPENING, *[None] * _STEPS]:
            walk.step(action)
    print(dict(walk.counts))
    assert len(walk.log) == len(_OPENING) + _STEPS
