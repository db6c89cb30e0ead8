"""Joins the estimands to the estimators: the one sequence from inputs to a result."""
