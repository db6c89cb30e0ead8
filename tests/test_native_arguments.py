"""No argument from Python can crash the core. The sanitizers run this too."""

import random
from contextlib import suppress
from itertools import islice

import generators
import mpdag
import numpy as np
import pytest
from mpdag import _core

REFUSALS = TypeError, ValueError, IndexError, OverflowError, RuntimeError


def junk(source, graphs):
    def number():
        return source.choice([source.randrange(6), source.randrange(12), -1, 2**31 - 1, 2**40])

    def numbers():
        return [
            number() if source.random() < 0.1 else source.randrange(5)
            for _ in range(source.randrange(4))
        ]

    makers = [
        number,
        numbers,
        numbers,
        lambda: source.choice(graphs),
        lambda: source.choice([None, "x", True, False, 1.5, {}, {0: "x"}, {0: -5}, ((0, 1), (2,))]),
        lambda: np.array(numbers()).astype(np.int32),
        lambda: np.ones((2, source.randrange(6)), bool),
        lambda: tuple(range(source.randrange(7))),
    ]
    return source.choice(makers)()


def test_random_calls():
    source = random.Random(0)
    graphs = [mpdag.PDAG(*generators.arbitrary_pdag(seed)[1:])._native for seed in range(30)]
    graphs += [mpdag.parse("A -> B -> A; B -- C")._native, mpdag.PDAG()._native]
    graphs += filter(None, [graph.closed() for graph in graphs])
    names = [name for name in dir(_core.Closed) if not name.startswith("_")]
    functions = [getattr(_core, name) for name in dir(_core) if not name.startswith("_")]
    answered = 0
    for _ in range(60_000):
        graph = source.choice(graphs)
        function = (
            getattr(graph, source.choice(names), None)
            if source.random() < 0.8
            else source.choice(functions)
        )
        arguments = [junk(source, graphs) for _ in range(source.randrange(4))]
        if function is not _core.build_graph or 2**31 - 1 not in [
            a for a in arguments if type(a) is int
        ]:
            with suppress(*REFUSALS):
                function(*arguments)
                answered += 1
    assert answered > 3000


def test_rows_that_are_no_dag_do_no_harm():
    triangle = mpdag.orient(mpdag.parse("A -- B -- C -- A -- D -- B; D -- C"))._native
    for cyclic in triangle.from_rows(range(6), np.array([[1, 0, 1, 1, 1, 1]], bool)):
        assert cyclic.find_cycle()
        for use in (
            lambda g: g.essential([])[1],
            lambda g: g.extension(),
            lambda g: g.assuming([]),
        ):
            with suppress(*REFUSALS):
                graph = use(cyclic)
                _core.count(graph, 100)
                list(islice(iter(_core.ParentSetLister(graph, 3).next, None), 100))
                _core.DagSampler(graph, range(6), 100, [1]).fill(np.empty((5, 6), bool))
                _core.DagLister(graph, range(6)).fill(np.empty((5, 6), bool))


def test_an_object_that_was_never_built_is_refused():
    with pytest.raises(TypeError), pytest.warns(RuntimeWarning):
        _core.DagLister.__new__(_core.DagLister).fill(np.empty((1, 0), bool))
