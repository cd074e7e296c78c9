import itertools
import subprocess
import sys
import threading
import time

import pytest

from sage_boot.common.thread_pool import ThreadPool


def test_jobs_run_side_by_side_and_give_their_value_or_error():
    pool, meeting = ThreadPool(2), threading.Barrier(2, timeout=60)
    met = [pool.submit(meeting.wait) for _ in range(2)]
    failed, later = pool.submit(divmod, 1, 0), pool.submit(divmod, 7, 2)
    assert {job.take_result() for job in met} == {0, 1}
    with pytest.raises(ZeroDivisionError):
        failed.take_result()
    assert later.take_result() == (3, 1)
    pool.close()


def test_closing_drops_the_jobs_that_have_not_begun():
    pool, gate, done = ThreadPool(1), threading.Event(), []
    pool.submit(gate.wait, 60)
    pool.submit(done.append, "late")
    pool.close(wait=False)
    gate.set()
    pool.close()
    assert not done


def interrupted_at(moment, work):
    """Raise KeyboardInterrupt at that one of the points where Python looks for signals."""
    moments = itertools.count()

    def interrupt(frame, event, argument):
        if event in ("call", "c_return") and next(moments) == moment:
            time.sleep(0.001)  # the workers get to take their jobs
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return False


def test_ctrl_c_at_any_moment_of_a_job_leaves_no_thread_behind():
    for moment in itertools.count():
        earlier, pool = set(threading.enumerate()), ThreadPool(2)

        def work(pool=pool):
            for job in [pool.submit(time.sleep, 0.005) for _ in range(2)]:
                job.take_result()

        work()
        threads = set(threading.enumerate()) - earlier
        was_interrupted = interrupted_at(moment, work)
        pool.close(wait=False)
        for thread in threads:
            thread.join(60)
        assert [thread.is_alive() for thread in threads] == [False, False]
        if not was_interrupted:
            break
    assert moment > 10


def test_python_exits_after_the_running_job_of_an_open_pool():
    script = """
import threading, time
from sage_boot.common.thread_pool import ThreadPool
begun = threading.Event()
ThreadPool(2).submit(lambda: (begun.set(), time.sleep(0.2), print("finished")))
begun.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=120) == b"finished\n"
