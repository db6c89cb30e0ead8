"""Graphs and knowledge of networkx, causal-learn and pgmpy, in and out."""
