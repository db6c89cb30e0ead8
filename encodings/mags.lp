% Which MAGs does a PAG represent, given the knowledge? Each is one answer set.
% Reads: what parts/mag.lp reads but apart/2, and tail(A,B) and arrowhead(A,B) for the mark at B.
% Shows: arrow(A,B). An edge without an arrow is bidirected.
#include "parts/mag.lp".
#defined tail/2. #defined arrowhead/2.

apart(A,B) :- node(A), node(B), A < B, not adjacent(A,B).

:- tail(A,B), head(A,B).
:- arrowhead(A,B), not head(A,B).
:- collider(A,B,_), not arrowhead(A,B).

#show arrow/2.
