"""The graph side: classes of graphs, knowledge, and what follows from them. It sees no table."""
