% Which DAG agrees with all the knowledge and changes the fewest colliders of the graph?
% Ties go to the fewest reversed arrows. Fastest with --opt-strategy=usc.
% Reads: the graph and the statements (see parts/); carried(K) for a statement that the graph came
%        with, which yields where it clashes; extra(A,B) for an arrow beyond the graph's own CPDAG.
% Shows: arrow(A,B), and changed(A,B,C) for a triple that becomes a collider or stops being one.
#include "parts/graph.lp".
#include "parts/statements.lp".
#defined waived/1. #defined carried/1. #defined extra/2.

% The new skeleton loses the edges that are banned both ways, and gains the required ones.
banned(A,B) :- forbidden(_,A,B), forbidden(_,B,A).
linked(A,B) :- adjacent(A,B), not banned(A,B).
linked(A,B ; B,A) :- required(K,A,B), not carried(K).
linked(A,B) :- option(K,A,B), option(K,B,A), #count { C,D : option(K,C,D) } = 2, not carried(K).

{ arrow(A,B) ; arrow(B,A) } = 1 :- linked(A,B), A < B.

collider(A,B,C) :- arrow(A,B), arrow(C,B), A < C, not linked(A,C).
was_collider(A,B,C) :- given(A,B), given(C,B), A < C, not adjacent(A,C).

% Only triples that are unshielded both before and after count.
lasting(A,B,C) :- adjacent(A,B), adjacent(C,B), A < C, not adjacent(A,C),
                  linked(A,B), linked(C,B), not linked(A,C).
changed(A,B,C) :- lasting(A,B,C), collider(A,B,C), not was_collider(A,B,C).
changed(A,B,C) :- lasting(A,B,C), was_collider(A,B,C), not collider(A,B,C).

lost(A,B) :- extra(A,B), arrow(B,A).

:- violated(K), not waived(K), not carried(K).
#edge (A,B) : arrow(A,B).

#minimize { 1@4,K : carried(K), violated(K) }.
#minimize { 1@3,A,B,C : changed(A,B,C) }.
#minimize { 1@2,A,B : lost(A,B) }.
#minimize { 1@1,A,B : given(A,B), arrow(B,A) }.

#show arrow/2.
#show changed/3.
