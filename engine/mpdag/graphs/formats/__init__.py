"""Readers and writers of graphs, knowledge and tables."""
