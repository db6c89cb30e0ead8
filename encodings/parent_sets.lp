% Which parents can the causes have together? Run with --project: one answer set for each choice.
% Reads: what knowledge.lp reads, and cause(X).
% Shows: parent(P,X), beside the arrows of one DAG that has these parents.
#include "knowledge.lp".
#defined cause/1.

parent(P,X) :- cause(X), arrow(P,X).

#project parent/2.
#project cause/1.  % or clingo projects on all that is shown, where no parent is possible
#show parent/2.
