"""Sizes of effects in linear models, from a table or a covariance."""
