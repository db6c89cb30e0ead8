"""What to compute: the cases of an effect, and an estimand for each. It sees no data."""
