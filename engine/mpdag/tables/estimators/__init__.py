"""How to compute an estimand from a dataset. An estimator sees no graph."""
