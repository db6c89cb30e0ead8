"""Finds batch effects: a node that moves between experiments, although none acted on it."""

import numpy as np

from mpdag.tables.data.dataset import Dataset

from .scores import Parents, Score


def drifting_node(dataset: Dataset, score: Score, parents: Parents) -> int | None:
    """A number whose parents cannot explain how its mean differs among the experiments."""
    labels = dataset.rows.experiments
    if labels is None or dataset.empty_cells:
        return None
    cells, positions = dataset.regressors(dataset.columns), np.unique_inverse(labels)[1]
    starts = np.cumsum([0, *(len(dataset.expanded([v])) for v in dataset.columns)])
    groups = [cells[positions == at] for at in range(len(score.experiments))]
    sizes, means = np.array([*map(len, groups)]), np.array([own.mean(axis=0) for own in groups])
    within = np.array([(own - mean).T @ (own - mean) for own, mean in zip(groups, means)])
    for v, column in dataset.columns.items():
        is_kept = np.array([column.name not in one.targets for one in score.experiments])
        if column.kind != "continuous" or is_kept.sum() < 2:
            continue
        family = [at for w in (*parents[v], v) for at in range(starts[w], starts[w + 1])]
        counts, centres = sizes[is_kept], means[is_kept][:, family]
        centres = centres - counts @ centres / counts.sum()
        apart = within[is_kept].sum(axis=0)[np.ix_(family, family)]
        pooled = apart + (centres.T * counts) @ centres
        left = [
            1 / np.linalg.inv(own + 1e-9 * np.diag(pooled.diagonal() + 1e-200))[-1, -1]
            for own in (pooled, apart)
        ]
        if counts.sum() * np.log(left[0] / left[1]) > score.price * (len(counts) - 1):
            return v
    return None
