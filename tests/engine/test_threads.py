"""Threads that share a simulation."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from scenes import maize_lai, simulate, site, weather

from geoda.core.scene import Block
from geoda.engine.assimilation import ensemble


def blocks_of(count):
    """A simulation, and blocks of one field, each with its own weather."""
    places, seen = [site(weather(seed=seed)) for seed in range(count)], [maize_lai(4.0)]
    blocks = [Block([place], np.zeros(1, np.int32), np.ones(1, bool), seen) for place in places]
    return simulate(places[0], seen)[0], blocks


def test_two_fields_run_their_kernels_at_the_same_time_and_give_the_same_bits(monkeypatch):
    simulation, blocks = blocks_of(2)
    alone = [simulation.run(block).values for block in blocks]
    both, run_free = Barrier(2, timeout=60), ensemble.run_free

    def meeting(packs, programme):
        if len(packs) == simulation.settings.packs:
            both.wait()  # it breaks if a lock keeps the other thread out
        return run_free(packs, programme)

    monkeypatch.setattr(ensemble, "run_free", meeting)
    simulation, blocks = blocks_of(2)
    with ThreadPoolExecutor(2) as pool:
        together = [outcome.values for outcome in pool.map(simulation.run, blocks)]
    assert np.array_equal(alone, together, equal_nan=True)


def test_a_thread_that_fails_in_its_turn_holds_up_no_other(monkeypatch):
    simulation, (block,) = blocks_of(1)
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(ensemble, "run_free", lambda *_: 1 / 0)
        simulation.run(block)
    assert np.isfinite(simulation.run(block).values[0]).all()
