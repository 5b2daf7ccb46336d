"""Local processes that crash."""

import os
import time

import pytest

from montecarlo.execution.parallel import WorkerError, as_finished, in_order, pool


def attempts(folder):
    return sorted(path.name.split("-")[0] for path in folder.iterdir())


def test_a_crash_costs_only_a_retry_of_its_task(tmp_path):
    def work(name):
        (tmp_path / f"{name}-{os.getpid()}").touch()
        seen = [path.name.split("-")[0] for path in tmp_path.iterdir()]
        # The bystander is at work before the crash, and still is after it.
        awaited = {"crasher": ("bystander", 1), "bystander": ("crasher", 2)}[name]
        deadline = time.monotonic() + 60
        while len(list(tmp_path.glob(f"{awaited[0]}-*"))) < awaited[1]:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        if name == "crasher" and seen.count(name) == 1:
            os._exit(1)
        return name.upper()

    with pool(2) as processes:
        assert list(in_order(work, ["crasher", "bystander"], processes)) == ["CRASHER", "BYSTANDER"]
    assert attempts(tmp_path) == ["bystander", "crasher", "crasher"]


def test_a_task_that_always_crashes_stops_no_other_but_an_error_is_raised():
    def work(number):
        return os._exit(1) if number == 2 else 6 // number

    with pool(2) as processes:
        results = dict(as_finished(work, [1, 2, 3], processes))
        with pytest.raises(ZeroDivisionError):
            list(as_finished(work, [0], processes))
    assert isinstance(results.pop(1), WorkerError)
    assert results == {0: 6, 2: 2}


def test_this_process_can_be_one_of_the_workers(tmp_path):
    def work(number):
        # Neither task ends until both have begun, so the two must be in different processes.
        (tmp_path / str(number)).touch()
        deadline = time.monotonic() + 60
        while len(list(tmp_path.iterdir())) < 2:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return number, os.getpid()

    with pool(2, joined=True) as processes:
        (first, one), (second, other) = in_order(work, [0, 1], processes)
    assert (first, second) == (0, 1)
    assert one != other and os.getpid() in (one, other)


def test_a_task_is_sent_though_a_property_is_cached_on_it_meanwhile():
    class Meddler:
        """Does, while it is pickled, what another thread might."""

        def __reduce__(self):
            vars(task).setdefault("cached", 3)
            return int, (1,)

    task = type("Task", (), {})()
    vars(task).update(first=Meddler(), second=2)
    with pool(2) as processes:
        assert list(in_order(lambda t: sum(vars(t).values()), [task], processes)) == [6]
