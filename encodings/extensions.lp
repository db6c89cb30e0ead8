% Which DAGs does the graph represent? One answer set for each.
% Reads: given(A,B), an arrow of the graph; edge(A,B), an undirected edge.
% Shows: arrow(A,B).
#include "parts/graph.lp".

% Guess a direction for each undirected edge, and keep the graph's arrows.
{ arrow(A,B) ; arrow(B,A) } = 1 :- edge(A,B).
arrow(A,B) :- given(A,B).

% No unshielded collider may be new.
:- arrow(A,B), undirected(A,B), arrow(C,B), A != C, not adjacent(A,C).

% The arrows must not form a cycle.
#edge (A,B) : arrow(A,B).

#show arrow/2.
