"""Ctrl-C leaves no attempt, limit or lock behind, and no lock defeats a limit or a fork."""

import gc
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count

import pytest
import z3

from nddkit import NDD, LimitExceeded, limits
from nddkit.logic import z3_terms
from nddkit.support.budget import Attempt, checkpoint, current, spend
from nddkit.support.interrupts import WatchfulLock

LOCK = WatchfulLock(checkpoint)


def interrupted(work, moment):
    """Return the interrupt, with all its frames, or None if the work ends before that moment.

    Python looks for signals on entering a function, and after the call of a built-in one.
    """
    moments = count()

    def hook(frame, event, _):
        is_inside = frame.f_code not in (interrupted.__code__, work.__code__)
        if event in ("call", "c_return") and is_inside and next(moments) == moment:
            raise KeyboardInterrupt

    gc.disable()  # The finaliser of another test's garbage would swallow the interrupt.
    try:
        sys.setprofile(hook)
        work()
    except KeyboardInterrupt as error:
        return error
    finally:
        sys.setprofile(None)
        gc.enable()
    return None


def attempts():
    with Attempt(1000), Attempt(10):
        spend(500)


def limited():
    with limits(seconds=100), limits(states=5):
        checkpoint()


def locked():
    with LOCK, LOCK:
        checkpoint()


@pytest.mark.parametrize("work", [attempts, limited, locked])
def test_no_moment_of_an_interrupt_leaves_a_trace(work):
    errors = []
    while error := interrupted(work, len(errors)):
        errors.append(error)
        assert not current().is_limited
        assert not LOCK._is_owned()
    assert len(errors) > 8


def test_limits_also_serve_as_a_decorator_and_in_a_stack():
    @limits(states=7)
    def states(depth):
        return states(depth - 1) if depth else current().states

    assert (states(2), states(0), current().is_limited) == (7, 7, False)
    with ExitStack() as stack:
        stack.enter_context(limits(states=9))
        assert current().states == 9
    assert not current().is_limited


@contextmanager
def held_by_another_thread(lock, seconds):
    taken, done = threading.Event(), threading.Event()

    def hold():
        with lock:
            taken.set()
            done.wait(seconds)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(hold)
        taken.wait()
        yield
        done.set()


def test_a_thread_that_waits_for_z3_obeys_its_limit():
    formula = z3.Int("x") > 0
    with held_by_another_thread(z3_terms._SHARED, 30), pytest.raises(LimitExceeded):
        limits(seconds=0.1)(NDD.from_z3)(formula)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_finds_the_lock_free():
    with held_by_another_thread(LOCK, 0.1):
        if not (child := os.fork()):
            os._exit(0 if LOCK.acquire(blocking=False) else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_users_generator_of_formulas_runs_without_the_lock():
    def formulas():
        assert not z3_terms._SHARED._is_owned()
        yield z3.Int("x") == 2

    assert list(NDD.from_z3(formulas())) == [(2,)]
