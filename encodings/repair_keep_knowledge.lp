% Which DAG agrees with all the knowledge and changes the fewest colliders of the graph?
% Ties go to the fewest reversed arrows. Fastest with --opt-strategy=usc.
% Reads: the graph and the statements (see parts/).
% Shows: arrow(A,B), and changed(A,B,C) for a triple that becomes a collider or stops being one.
#include "parts/graph.lp".
#include "parts/statements.lp".
#defined waived/1.

% The new skeleton loses the edges that are banned both ways, and gains the required ones.
banned(A,B) :- forbidden(_,A,B), forbidden(_,B,A).
linked(A,B) :- adjacent(A,B), not banned(A,B).
linked(A,B ; B,A) :- required(_,A,B).

{ arrow(A,B) ; arrow(B,A) } = 1 :- linked(A,B), A < B.

collider(A,B,C) :- arrow(A,B), arrow(C,B), A < C, not linked(A,C).
was_collider(A,B,C) :- given(A,B), given(C,B), A < C, not adjacent(A,C).

% Only triples that are unshielded both before and after count.
lasting(A,B,C) :- adjacent(A,B), adjacent(C,B), A < C, not adjacent(A,C),
                  linked(A,B), linked(C,B), not linked(A,C).
changed(A,B,C) :- lasting(A,B,C), collider(A,B,C), not was_collider(A,B,C).
changed(A,B,C) :- lasting(A,B,C), was_collider(A,B,C), not collider(A,B,C).

:- violated(K), not waived(K).
#edge (A,B) : arrow(A,B).

#minimize { 1@2,A,B,C : changed(A,B,C) }.
#minimize { 1@1,A,B : given(A,B), arrow(B,A) }.

#show arrow/2.
#show changed/3.
