import json
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import mpdag


def test_simulation_is_seeded_and_true():
    dag = mpdag.random_dag(400, 4, seed=1)
    assert dag == mpdag.random_dag(400, 4, seed=1) != mpdag.random_dag(400, 4, seed=2)
    assert 700 < len(dag.directed) < 900
    assert mpdag.orient(mpdag.cpdag(dag), mpdag.true_knowledge(dag, 1, seed=1)) == dag
    assert len(mpdag.true_knowledge(dag, 0.5).required) == round(
        len(mpdag.cpdag(dag).undirected) / 2
    )
    model = mpdag.random_model(mpdag.parse("C <- B <- A -> C"), seed=1)
    weight = dict(zip(model.dag.directed, model.weights))
    assert model.total_effect("A", "C") == pytest.approx(
        weight["A", "C"] + weight["A", "B"] * weight["B", "C"]
    )
    assert model.sample(200_000, seed=1).cov().to_numpy() == pytest.approx(
        model.covariance(), abs=0.03
    )


def test_a_small_study_is_near_the_paper():
    found = mpdag.study(300, 2)
    table = found.to_frame()
    assert table.loc[0, "all"] == pytest.approx(0.9, abs=0.05)
    assert table.loc[0, "non-zero"] == pytest.approx(0.7, abs=0.1)
    assert (found.distinct_values[:, 0] > 1).mean() == pytest.approx(0.216, abs=0.05)
    assert found.adjustable[:, -1].all()
    assert (found.distinct_values[:, -1] == 1).all()


def test_the_study_resumes(tmp_path, monkeypatch):
    path, whole = tmp_path / "checkpoint", mpdag.study(5, 2).distinct_values
    mpdag.study(3, 2, checkpoint=path)
    path.write_text(path.read_text()[:-9])  # as a kill in the middle of a line leaves it
    run_setting, numbers = mpdag.research.paper_study._run_setting, []
    monkeypatch.setattr(
        "mpdag.research.paper_study._run_setting",
        lambda *a: numbers.append(a[-1]) or run_setting(*a),
    )
    assert np.array_equal(mpdag.study(5, 2, checkpoint=path).distinct_values, whole)
    assert numbers == [2, 3, 4]
    with pytest.raises(mpdag.InputError, match="not a checkpoint"):
        mpdag.study(5, 2, seed=1, checkpoint=path)


def parallel_results(executor):
    dag = mpdag.random_dag(120, 3, seed=1)
    graph, data = mpdag.cpdag(dag), mpdag.random_model(dag, 1).sample(80, 1)
    x, y = graph.undirected[0]
    return [
        mpdag.study(4, 2, executor=executor).distinct_values.tolist(),
        mpdag.bootstrap(graph, x, y, data, resamples=30, seed=1, executor=executor).to_dict(),
        mpdag.ida_matrix(graph, data, executor=executor).lower.round(12).tolist(),
    ]


def test_results_do_not_depend_on_the_executor():
    expected = parallel_results(None)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with executor:
            assert parallel_results(executor) == expected


def test_a_dask_cluster(run):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        assert parallel_results(client.get_executor()) == parallel_results(None)
        found = run(
            "study",
            "--settings",
            3,
            "--graphs",
            2,
            "--scheduler",
            cluster.scheduler_address,
            "--json",
        )
    assert json.dumps(found) == json.dumps(mpdag.study(3, 2).to_dict())
