"""Checks of an index against a list of DAGs."""

import pickle
import random

import numpy as np
import pytest

import mpdag
from support import mixtures


def stacked(batches):
    return np.concatenate(list(batches))


def unpacked(words, width):
    cells = np.unpackbits(words.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    assert not cells[:, width:].any()
    return cells[:, :width].astype(bool)


def check_rows(index, expected_batches, seed):
    source, rows = random.Random(seed), stacked(index.batches())
    assert sorted(map(bytes, rows)) == sorted(map(bytes, stacked(expected_batches)))
    for k in source.sample(range(index.count), min(index.count, 30)):
        assert index.number(rows[k]) == k == index.number(index[k])
        fresh = pickle.loads(pickle.dumps(index))
        assert (next(fresh.batches(k, size=40)) == rows[k : k + 40]).all()


def check_mixture(seed, **options):
    one = mixtures.mixture(seed, **options)
    index = mpdag.index_dags(one.graph, one.knowledge)
    dags = [frozenset(dag.directed) for dag in index]
    assert len(dags) == len(one.dags) and set(dags) == set(one.dags)
    rows = np.array([[edge in dag for edge in index.edges] for dag in dags], bool)
    copy = pickle.loads(pickle.dumps(index))
    for k in range(index.count):
        assert index.number(index[k]) == k
        assert (next(copy.batches(k)) == rows[k:]).all()
    assert (unpacked(stacked(index.batches(size=3, packed=True)), len(index.edges)) == rows).all()
    plain = np.empty_like(rows)
    index._fill(plain, 0, threads=1, is_plain=True)
    assert plain.tobytes() == rows.tobytes()
    for dag in sorted(set(one.members) - set(dags), key=sorted)[:10]:
        with pytest.raises(mpdag.InputError, match="no DAG of the class"):
            index.number(mpdag.PDAG(dag, nodes=one.graph.nodes[::-1]))
