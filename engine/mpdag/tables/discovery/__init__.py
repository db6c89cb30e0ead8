"""Learns a graph from a table."""
