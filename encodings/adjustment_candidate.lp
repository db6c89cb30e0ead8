% Which set is valid in some DAG of the class, and in each DAG that refuted an earlier set?
% Taking turns with adjustment.lp decides whether any set is valid in all DAGs.
% Reads: what knowledge.lp reads, cause(X), outcome(Y), and refuter(D,A,B), an arrow of DAG D.
% Shows: adjusted(Z), beside the arrows.
#include "knowledge.lp".
#include "parts/criterion.lp".
#defined refuter/3.

{ adjusted(Z) } :- node(Z), not cause(Z), not outcome(Z).

dag(guessed).
dag(D) :- refuter(D,_,_).
in(guessed,A,B) :- arrow(A,B).
in(D,A,B) :- refuter(D,A,B).

:- fails(_,_).

#show adjusted/1.
