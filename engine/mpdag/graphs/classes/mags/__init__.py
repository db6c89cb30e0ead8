"""MAGs and PAGs: classes of graphs that allow hidden confounders.

A MAG (Richardson and Spirtes 2002) has an edge wherever no set of measured nodes separates two of
them. Each end has a tail if its node is an ancestor of the other, and an arrowhead if it is not. A
PAG shows the marks that a class of equivalent MAGs shares.

Given the class's own PAG, its MAGs are the models of short clauses over the circles, and each kind
of knowledge adds clauses. So the native core propagates, lists and counts, and a SAT solver settles
the circles that propagation leaves.
"""
