import pytest

from support import comparisons


@pytest.mark.parametrize(("size", "part"), [(2, 0), (3, 0), *((4, part) for part in range(4))])
def test_every_small_mpdag(size, part):
    graphs = comparisons.all_mpdags(size)
    chosen = graphs[part::4] if size == 4 else graphs
    assert sum(comparisons.check_small(size, edges) for edges in chosen) >= 2 * len(chosen) > 0


@pytest.mark.parametrize("start", range(0, 800, 100))
def test_random_classes(start):
    seeds = range(start, start + 100)
    assert (
        sum(
            comparisons.check_random(seed, (4, 7), solver_every=4, effects_every=1)
            for seed in seeds
        )
        > 200
    )
