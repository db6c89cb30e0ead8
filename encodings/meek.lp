% What do Meek's four rules derive from the graph and from required and forbidden arrows?
% One answer set, or none if they derive an edge both ways. The graph must represent a DAG.
% Reads: the graph, required(K,A,B), forbidden(K,A,B).
% Shows: arrow(A,B).
#include "parts/graph.lp".
#defined required/3. #defined forbidden/3.

arrow(A,B) :- given(A,B).
arrow(A,B) :- required(_,A,B).
arrow(B,A) :- forbidden(_,A,B), adjacent(A,B).

apart(C,D) :- adjacent(A,C), adjacent(A,D), C != D, not adjacent(C,D).

arrow(A,B) :- undirected(A,B), arrow(C,A), apart(C,B).
arrow(A,B) :- undirected(A,B), arrow(A,C), arrow(C,B).
arrow(A,B) :- undirected(A,B), undirected(A,C), arrow(C,B), undirected(A,D), arrow(D,B), apart(C,D).
arrow(A,B) :- undirected(A,B), undirected(A,C), arrow(C,D), arrow(D,B), adjacent(A,D), apart(C,B).

:- arrow(A,B), arrow(B,A).
:- arrow(A,B), not adjacent(A,B).

#show arrow/2.
