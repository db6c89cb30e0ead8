"""Adds knowledge to a graph, explains what follows, and explains or repairs what does not fit."""
