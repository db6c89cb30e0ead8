"""The index of a class, against brute force."""

import json
import os
import pickle
import random
import zlib
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest

import mpdag
from mpdag import PDAG, Knowledge, index_dags, parse, parse_knowledge
from mpdag.graphs.members import compiled
from support import indexes, mixtures
from support.indexes import stacked, unpacked
from support.workloads import chordal, complete, hub, path, reveal, statements


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_it_maps_one_to_one_onto_the_dags(first):
    for seed in range(first, first + 40):
        indexes.check_mixture(seed)


def test_the_tables_of_an_elimination_give_an_index_too(monkeypatch):
    monkeypatch.setattr(compiled, "_FEW_PIECES", 0)
    for seed in range(60):
        indexes.check_mixture(seed, kinds=mixtures.KINDS)


@pytest.mark.parametrize("share", [0, 0.05, 0.15])
def test_overlapping_cliques_with_arrows(share):
    for seed in range(25):
        source = random.Random(seed)
        names = source.sample(range(9), 9)
        dag = [(names[a], names[b]) for a, b in chordal(9, 5, seed)]
        graph, known = PDAG([], dag, range(9)), Knowledge(required=reveal(dag, share, seed))
        indexes.check_rows(
            index_dags(graph, known), mpdag.dag_batches(graph, knowledge=known), seed
        )


def wide_part_beside_demands():
    """Clique-Picking takes the clique of 12, inside the tables for the tail of triangles."""
    tail = [(v - step, v) for v in range(12, 22) for step in (1, 2)]
    choices = [[(v, v + 1), (v + 1, v - 1)] for v in range(14, 20)]
    return PDAG(undirected=complete(12) + tail), choices


def test_a_wide_part_of_the_tables():
    graph, choices = wide_part_beside_demands()
    known = Knowledge(any_of=choices, required=path(10)[1:])
    (block,) = mpdag.graphs.classes.dags.closure.class_of(graph, known).blocks
    assert compiled.compile_block(block).engine(mpdag.graphs.solving.clock.Clock())[1].wide_parts()
    indexes.check_rows(index_dags(graph, known), mpdag.dag_batches(graph, knowledge=known), 1)


LARGE = {
    "clique": (complete(60), {}),
    "chordal": (chordal(300, 6), {}),
    "arrows": (chordal(300, 8), {"required": reveal(chordal(300, 8), 0.05)}),
    "tangled": (complete(24), {"required": reveal(complete(24), 0.1)}),
    "tiers": (complete(50), {"tiers": [range(10), range(30, 50)], "required": [(12, 3), (14, 40)]}),
    "choices": (chordal(100, 5), statements("near", chordal(100, 5), 20, 1)),
    "pieces": (complete(30), {"max_parents": {4: 1}}),
    "wide part": (
        wide_part_beside_demands()[0].undirected,
        {"any_of": wide_part_beside_demands()[1]},
    ),
    "many buckets": ([(2 * v, 2 * v + 1) for v in range(500)], {}),
    "path": (path(3000), {"any_of": [[(v, v + 1), (v + 900, v + 899)] for v in range(0, 60, 9)]}),
    "hub": (hub(500), {}),
}


@pytest.mark.parametrize("name", LARGE)
def test_numbers_of_any_size(name):
    edges, fields = LARGE[name]
    graph = mpdag.orient(PDAG(undirected=edges), Knowledge(**fields))
    index, source = index_dags(graph), random.Random(1)
    assert index.count == mpdag.count_dags(graph)
    copy = pickle.loads(pickle.dumps(index))
    for k in (0, index.count - 1, *(source.randrange(index.count) for _ in range(4))):
        assert index.number(index[k]) == k and mpdag.represents(graph, index[k])
        start, stop = max(k - 300, 0), min(k + 300, index.count)
        rows = stacked(copy.batches(start, stop, size=77))
        assert [index.number(row) for row in rows[::41]] == list(range(start, stop, 41))
        assert len(np.unique(rows, axis=0)) == stop - start


def test_the_public_graphs(shared):
    for file in (shared / "chordal").glob("*.gr"):
        index = index_dags(PDAG(undirected=np.loadtxt(file, dtype=int)[1:].tolist()))
        for k in (index.count // 7, index.count * 6 // 7):
            assert index.number(index[k]) == k
            assert index.number(next(index.batches(k, size=3))[2]) == k + 2


def test_a_batch_crosses_from_one_window_into_the_next():
    index = index_dags(PDAG(undirected=complete(22)))
    edge = index.count // (22 * 21)  # the orders of 20 nodes are the first that fit a word
    rows = next(index.batches(edge - 5, size=10))
    assert list(map(index.number, rows)) == list(range(edge - 5, edge + 5))


@pytest.mark.parametrize("edges", [chordal(20, 4, 2), chordal(32, 4), complete(17), path(20)])
def test_rows_depend_on_neither_threads_nor_vector_code_nor_the_cap(edges, monkeypatch):
    index = index_dags(PDAG(undirected=edges))
    start = index.count // 3
    stop = min(index.count, start + 300_001)
    rows = stacked(index.batches(start, stop, threads=1))
    for packed in (False, True):
        (found,) = index.batches(start, stop, size=stop - start, packed=packed, threads=3)
        assert ((unpacked(found, len(edges)) if packed else found) == rows).all()
        plain = np.empty_like(found)
        index._fill(plain, start, threads=2, is_plain=True)
        assert plain.tobytes() == found.tobytes()
    monkeypatch.setattr(mpdag.base.limits, "INDEX_BYTES", 0)
    assert (stacked(index_dags(PDAG(undirected=edges)).batches(start, stop)) == rows).all()


def test_the_vector_code_writes_rows_of_every_width_and_nothing_beyond_them():
    for width in range(1, 200):
        index = index_dags(PDAG(undirected=path(width + 1)))
        found, plain = np.ones((2, index.count + 40, width), bool)
        index._fill(found[: index.count], 0, threads=1)
        index._fill(plain[: index.count], 0, threads=1, is_plain=True)
        assert found.tobytes() == plain.tobytes()
        assert found[index.count :].all()
        assert sorted(found[: index.count].sum(axis=1)) == list(range(width + 1))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_helpers_that_wait_for_the_next_batch_change_no_row_even_after_a_fork():
    pairs = [(v, v + 1) for v in range(100, 112, 2)]
    index = mpdag.index_dags(mpdag.PDAG(undirected=chordal(23, 3, 1) + pairs))
    out, stop = np.empty((1 << 19, 1), np.uint64), 1 << 23

    def sums(threads):
        batches = index.batches(0, stop, packed=True, out=out, threads=threads)
        return [zlib.crc32(rows[::61].tobytes()) for rows in batches]

    expected = sums(1)
    assert all(sums(threads) == expected for threads in (2, 4, 3, 2))
    if (child := os.fork()) == 0:
        os._exit(sums(2) != expected)
    assert os.waitpid(child, 0)[1] == 0


def test_two_arrows_on_one_edge_have_no_number():
    index = mpdag.index_dags(mpdag.parse("a -- b -- c"))
    with pytest.raises(mpdag.InputError, match="cycle"):
        index.number(mpdag.PDAG([("a", "b"), ("b", "a"), ("b", "c")]))


def test_threads_can_share_an_index():
    index = index_dags(PDAG(undirected=chordal(16, 4)))
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda ends: stacked(index.batches(*ends, size=99)), index.ranges(7))
    assert (stacked(parts) == stacked(index.batches())).all()


def test_workers_on_a_cluster_share_out_the_numbers():
    distributed = pytest.importorskip("distributed")
    index = index_dags(PDAG(undirected=chordal(14, 4)), parse_knowledge("1 -> 2 or 3 -> 1"))

    def arrows(ends):
        return sum(rows.sum(axis=0) for rows in index.batches(*ends, threads=1))

    options = {"n_workers": 2, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        counts = sum(client.gather(client.map(arrows, index.ranges(5))))
    assert (counts == stacked(index.batches()).sum(axis=0)).all()


def test_a_class_of_one_dag():
    index = index_dags(parse("a -> b <- c"))
    assert (index.count, index.edges, index.number(index[0]), index.number([])) == (1, (), 0, 0)
    assert [rows.shape for p in (0, 1) for rows in index.batches(packed=p)] == [(1, 0), (1, 0)]
    assert list(index) == [parse("a -> b <- c")] and list(index.batches(1)) == []
    assert index.ranges(2) == [(0, 0), (0, 1)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda index: index[3], "between 0 and 2, since the class has 3 DAGs. It is 3"),
        (lambda index: index[-1], "between 0 and 2"),
        (lambda index: index[1.0], "whole number"),
        (lambda index: index.batches(4), "start must lie between 0 and 3"),
        (lambda index: index.batches(2, 1), "greater than stop"),
        (lambda index: index.batches(out=np.zeros((2, 3), bool)), "Boolean array .* rows of 2"),
        (lambda index: index.batches(out=np.zeros((2, 2), bool), packed=True), "uint64 .* of 1"),
        (lambda index: index.batches(out=np.zeros((2, 2), bool), size=3), "either size or out"),
        (lambda index: index.ranges(0), "parts must be"),
        (lambda index: index.number(parse("a -> b <- c; x -> y <- z")), "another collider"),
        (lambda index: index.number(parse("a -> b -- c; x -> y <- z")), "b -- c is undirected"),
        (lambda index: index.number(parse("a -> b -> c; y -> x; z -> y")), "no DAG has y -> x"),
        (lambda index: index.number(parse("a -> b; x -> y <- z")), "between b and c"),
        (lambda index: index.number(parse("a -> q")), "no node q"),
        (lambda index: index.number([True]), "each of 2 undirected edges"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(mpdag.InputError, match=words):
        call(index_dags(parse("a -- b -- c; x -> y <- z")))


@pytest.mark.parametrize("packed", [[], ["--packed"]])
def test_the_command_writes_arrays_with_their_edges(run, tmp_path, packed):
    parquet = pytest.importorskip("pyarrow.parquet")
    graph = PDAG(undirected=[(f"v{a}", f"v{b}") for a, b in complete(12)])
    rows = stacked(index_dags(graph).batches(10**8, 10**8 + 500, packed=bool(packed)))
    for name in ("rows.npy", "rows.parquet"):
        run("dags", graph, "--start", 10**8, "--limit", 500, "-o", name, *packed)
    table = parquet.read_table(tmp_path / "rows.parquet")
    assert (np.load(tmp_path / "rows.npy") == rows).all()
    assert (table.to_pandas().to_numpy() == rows).all()
    about = json.loads((tmp_path / "rows.edges.json").read_text())
    assert about == json.loads(table.schema.metadata[b"mpdag"])
    assert list(map(tuple, about["edges"])) == list(graph.undirected) and about["start"] == 10**8


def test_the_command_lists_in_either_order(run, tmp_path):
    graph = parse("a -- b -- c -- d")
    lines = run("dags", graph, "--indexed").splitlines()
    assert list(map(parse, lines)) == list(index_dags(graph))
    assert run("dags", graph, "--start", 1, "--limit", 2).splitlines() == lines[1:3]
    run("dags", graph, "-o", "rows.npy")
    assert (np.load(tmp_path / "rows.npy") == stacked(mpdag.dag_batches(graph))).all()
    assert "--packed needs a file" in run("dags", graph, "--packed", code=2)
    assert "between 0 and 4" in run("dags", graph, "--start", 9, "-o", "other.npy", code=2)
    assert "holds an array" in run("dags", graph, "--csv", "-o", "other.npy", code=2)
    assert {file.name for file in tmp_path.iterdir()} == {"rows.npy", "rows.edges.json"}


def test_an_interrupted_listing_leaves_no_file(tmp_path):
    def batches():
        yield from islice(index_dags(PDAG(undirected=complete(9))).batches(size=9), 3)
        raise KeyboardInterrupt

    from mpdag.graphs.formats.row_files import write_rows

    for name in ("rows.npy", "rows.parquet"):
        with pytest.raises(KeyboardInterrupt):
            write_rows(tmp_path / name, np.zeros((0, 36), bool), batches(), {"edges": complete(9)})
    assert list(tmp_path.iterdir()) == []
