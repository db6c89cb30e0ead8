"""Questions that the graph alone answers: ancestry, adjustment, parent sets, identification."""
