import os
from contextlib import closing
from operator import contains

from scg.workers.pool import Pool


class Counted(list):
    sent = 0

    def __reduce__(self):
        Counted.sent += 1
        return list, (tuple(self),)


def test_a_worker_is_sent_each_large_argument_once():
    first, second = Counted([1]), Counted([2])
    with closing(Pool(1)) as pool:
        calls = [pool.call(contains, str(large), large, 1) for large in (first, first, first, second, second)]
        assert [call.result() for call in calls] == [True, True, True, False, False]
    assert Counted.sent == 2


def test_a_workers_standard_input_is_the_null_device_and_not_its_requests():
    with closing(Pool(1)) as pool:
        assert pool.call(os.read, "stdin", 0, 1).result(60) == b""
        assert pool.call(os.read, "stdin", 0, 1).result(60) == b""
