"""Ctrl-C where Python can't raise it."""

import pytest

pytestmark = pytest.mark.quick

IN_A_COLLECTION = """
import gc, signal, time
from jfjsp._runtime.signals import repeat_lost_interrupts

repeat_lost_interrupts()
gc.callbacks.append(lambda *_: gc.callbacks.clear() or signal.raise_signal(signal.SIGINT))
try:
    gc.collect()
    for _ in range(1000):
        time.sleep(0.01)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_an_interrupt_during_a_garbage_collection_is_not_lost(python):
    done = python("-c", IN_A_COLLECTION)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")
