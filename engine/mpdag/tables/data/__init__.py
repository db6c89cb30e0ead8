"""Tables and covariances, matched to a graph's nodes."""
