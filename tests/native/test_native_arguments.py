"""No argument from Python can crash the core. The sanitizers run this too."""

import random
from contextlib import suppress

import numpy as np
import pytest

import mpdag
from mpdag import _core
from support import generators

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
    graphs = [mpdag.PDAG(*generators.arbitrary_pdag(seed)[1:])._view.native for seed in range(30)]
    graphs += [mpdag.parse("A -> B -> A; B -- C")._view.native, mpdag.PDAG()._view.native]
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


def test_rows_that_are_no_dag_are_never_opened_again():
    triangle = mpdag.orient(mpdag.parse("A -- B -- C -- A"))._view.native
    (cyclic,) = triangle.from_rows(range(3), np.array([[1, 0, 1]], bool))
    for graph in (cyclic, cyclic.extension(), cyclic.assuming([]), cyclic.induced(range(3))[0]):
        assert graph.find_cycle()
        with pytest.raises(ValueError, match="expected a DAG"):
            graph.essential([])


def test_an_object_that_was_never_built_is_refused():
    with pytest.raises(TypeError), pytest.warns(RuntimeWarning):
        _core.DagLister.__new__(_core.DagLister).fill(np.empty((1, 0), bool))


def test_random_marks_and_clauses():
    source, answered = random.Random(1), 0
    for seed in range(3000):
        graph = mpdag.PDAG(*generators.arbitrary_pdag(seed)[1:])._view.native
        size = 2 * graph.edge_count + (seed % 50 == 0)
        marks = np.array(source.choices(range(4), [20, 8, 12, seed % 20 == 0], k=size), np.uint8)
        clauses = np.array([*source.choices(range(-size - 2, size + 3), k=seed % 9), 0], np.int32)
        some = source.choices(range(graph.node_count + 1), k=2)
        for function, *arguments in (
            (_core.class_marks, graph, marks),
            (_core.mag_clauses, graph, marks, seed),
            (_core.route_starts, graph, marks, some[:1], some[1:]),
            (_core.route_ends, graph, marks, some),
            (_core.simplify, marks, clauses),
            (_core.count_models, marks, clauses, 10_000),
            (
                lambda m, c: _core.ModelLister(m, c).fill(np.empty((3, len(m)), bool)),
                marks,
                clauses,
            ),
        ):
            with suppress(*REFUSALS):
                function(*arguments)
                answered += 1
    assert answered > 12_000


def test_random_arguments_to_scores():
    source, answered = random.Random(2), 0

    def lists(count, top):
        return [source.choices(range(-1, top + 1), k=source.randrange(3)) for _ in range(count)]

    for seed in range(3000):
        size = source.randrange(1, 5)
        other = size + (seed % 10 == 0)
        draws = np.random.default_rng(seed)
        correlations = np.atleast_2d(np.corrcoef(draws.normal(size=(size, 20))))
        score = _core.make_score(correlations, [1] * size, 20.0, 3.0)
        none = [[]] * other
        space = _core.make_space(
            ~np.eye(other, dtype=bool), none, none, [other] * other, [range(other)]
        )
        levels = source.choices([0, 1, 2, 3, 300, -1], [4, 1, 8, 8, 1, 1], k=other)
        codes = draws.integers(0, 2 + seed % 3, (np.count_nonzero(levels), seed % 9), np.uint8)
        start = none if seed % 2 else lists(other, size)
        for function, *arguments in (
            (score.with_counts, codes, levels, 1.0, 3.0),
            (score.by_node, [score] * (seed % 3), lists(other, 1)),
            (score.mixed_search, space, draws.random((other, other)) < 0.7, start, 1, seed),
        ):
            with suppress(*REFUSALS):
                if isinstance(made := function(*arguments), _core.Score):
                    made.exact_search(space)
                    made.costs([0], lists(1, size))
                answered += 1
    assert answered > 1000


def test_random_arguments_to_weights_and_distances():
    source, answered = random.Random(3), 0
    graphs = [mpdag.PDAG(*generators.arbitrary_pdag(seed)[1:])._view.native for seed in range(200)]
    graphs = list(filter(None, (graph.closed() for graph in graphs)))

    def some(top):
        return source.choices(range(-(source.random() < 0.05), top + 1), k=source.randrange(3))

    for _ in range(3000):
        graph, other = source.choices(graphs, k=2)
        arcs = 2 * graph.edge_count
        demands, wish = ([(some(arcs), source.randrange(3), [])] for _ in range(2))
        size = arcs + 2 - (source.random() < 0.05)
        weights = source.choices([0.0, -1.0, -800.0, np.nan], [20, 20, 2, 0.1], k=size)
        with suppress(*REFUSALS, _core.TablesTooLarge):
            judge = _core.ClaimJudge(graph, other)
            judge.false_claims(source.randrange(4), some(graph.node_count))
            answered += 1
        with suppress(*REFUSALS, _core.TablesTooLarge):
            tables = _core.WeightedTables(graph, demands, [wish], weights, 10_000)
            tables.shares()
            tables.best(source.randrange(4))
            tables.draw(np.empty((2, len(graph.open_edges())), bool), 1)
            tables.share_with(some(arcs))
            answered += 1
    assert answered > 500
