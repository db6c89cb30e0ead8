% Which DAG has the best score, among those that agree with the knowledge?
% Reads: node(V); family(V,F,C), a candidate set of parents of V with the cost C; member(V,F,A),
%        for each parent A in it; the statements (see parts/).
% Shows: arrow(A,B).
#include "parts/statements.lp".
#defined member/3.

% Guess a family for each node.
{ chosen(V,F) : family(V,F,_) } = 1 :- node(V).

arrow(A,V) :- chosen(V,F), member(V,F,A).
adjacent(A,B ; B,A) :- arrow(A,B).

#edge (A,B) : arrow(A,B).
:- violated(K).

#minimize { C,V : chosen(V,F), family(V,F,C) }.
% The families of a node are numbered from the cheapest, and are tried in that order.
#heuristic chosen(V,F) : family(V,F,_). [1000000-F,true]
#show arrow/2.
