% The skeleton of the graph.
% Reads:   node(V), given(A,B), edge(A,B).
% Defines: undirected(A,B) and adjacent(A,B), both symmetric.
#defined node/1. #defined given/2. #defined edge/2.

undirected(A,B ; B,A) :- edge(A,B).
adjacent(A,B ; B,A) :- given(A,B).
adjacent(A,B) :- undirected(A,B).
