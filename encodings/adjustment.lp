% In which DAG of the class does the adjustment set fail? No answer set means that it is valid.
% Reads: what knowledge.lp reads, and cause(X), outcome(Y), adjusted(Z).
% Shows: fails(guessed,Condition), beside the arrows of that DAG.
#include "knowledge.lp".
#include "parts/criterion.lp".

dag(guessed).
in(guessed,A,B) :- arrow(A,B).

:- not fails(guessed,_).

#show fails/2.
