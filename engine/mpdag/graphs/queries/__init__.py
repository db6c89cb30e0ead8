"""Questions that the graph alone answers: separation, ancestry, adjustment and parent sets."""
