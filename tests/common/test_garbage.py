"""Garbage that holds PARI objects must be collected on the main thread alone."""

import gc
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from ising_problems import single

import sage_boot as sb
from sage_boot.common.garbage import collect_if_due, collector_held
from sage_boot.common.threads import threaded_map


@pytest.fixture
def collecting_threads(monkeypatch):
    """The threads on which the collector ran, which it is eager to do."""
    monkeypatch.setenv("SAGE_BOOT_THREADS", "2")
    earlier, seen, thresholds = set(threading.enumerate()), set(), gc.get_threshold()
    earlier.remove(threading.main_thread())

    def note(phase, info):
        seen.update({threading.current_thread()} - earlier)

    gc.collect()
    gc.callbacks.append(note)
    gc.set_threshold(20, 10, 1000)
    yield seen
    gc.set_threshold(*thresholds)
    gc.callbacks.remove(note)


def test_a_plain_thread_would_collect(collecting_threads):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: [[] for _ in range(30)]).result()
    assert collecting_threads - {threading.main_thread()}


def test_solves_and_scans_collect_on_the_main_thread(collecting_threads):
    def problem(sigma):
        return single(sigma, sb.gap(3), derivatives=3)

    assert problem("0.5234").solve().certify().proved
    assert len(sb.Scan(problem).grid({"sigma": [0.52, 0.53]}).excluded) == 2
    assert collecting_threads == {threading.main_thread()}
    assert gc.isenabled()


def test_holders_may_leave_in_any_order(collecting_threads):
    first, second = threaded_map(str, range(9)), threaded_map(str, range(9))
    next(first), next(second)
    first.close()
    assert not gc.isenabled()
    second.close()
    assert gc.isenabled()


def test_a_long_holder_still_collects(collecting_threads):
    with collector_held():
        collecting_threads.clear()
        kept = [[] for _ in range(1000)]
        assert kept and not collecting_threads
        collect_if_due()
        assert collecting_threads == {threading.main_thread()}


def on_another_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


class Cycle:
    def __init__(self):
        self.itself = self


def cycles_in_memory():
    return sum(type(each) is Cycle for each in gc.get_objects())


@pytest.fixture
def only_explicit_collections():
    gc.collect()
    gc.disable()
    yield
    gc.enable()


def test_another_thread_leaves_garbage_to_the_main_one(only_explicit_collections):
    Cycle()
    assert on_another_thread(gc.collect) > 0
    assert cycles_in_memory() == 1 and not gc.garbage and not gc.get_debug()
    gc.collect()
    assert cycles_in_memory() == 0


def test_what_is_left_does_not_pile_up(only_explicit_collections):
    for _ in range(60_000):
        Cycle()
    # The main thread asks for no collection, and only sleeps.
    other = threading.Thread(target=gc.collect)
    other.start()
    other.join()
    time.sleep(0.01)
    assert cycles_in_memory() == 0


def test_no_python_code_runs_in_a_collection_on_the_main_thread():
    """It would be the place where a Ctrl-C is raised, and the collector would drop that."""
    files = set()
    sys.setprofile(lambda frame, event, _: files.add(frame.f_code.co_filename))
    gc.collect(0)
    sys.setprofile(None)
    assert __file__ in files and collect_if_due.__code__.co_filename not in files


# Without free_on_main_thread_only this ends in a segmentation fault.
BESIDE_A_BUSY_THREAD = """
from concurrent.futures import ThreadPoolExecutor
import sage_boot as sb
sb.group("Z2")
from sage.rings.number_field.number_field import NumberField
from sage.rings.rational_field import QQ

x = QQ["x"].gen()
with ThreadPoolExecutor(1) as pool:
    for n in (2, 3, 5, 6, 7, 11):
        field = NumberField(x**3 - n, "a")
        print(field.class_number())
        cycle = [field.ideal(field.gen() + 1).factor(), (x**2 - n).__pari__()]
        cycle.append(cycle)
        del cycle
        pool.submit(lambda: len([[] for _ in range(10_000)])).result()
"""


def test_pari_survives_a_thread_that_is_not_ours():
    command = [sys.executable, "-c", BESIDE_A_BUSY_THREAD]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.stdout.split() == ["1", "1", "1", "1", "3", "2"], ended.stderr
    assert ended.returncode == 0 and "PARI stack" not in ended.stderr
