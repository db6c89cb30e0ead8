"""The answers that join a class of graphs to a table."""
