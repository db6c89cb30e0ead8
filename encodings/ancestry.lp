% What descends from the causes? With --enum-mode=brave the last answer holds the possible
% descendants, and with --enum-mode=cautious the definite ones.
% Reads: what knowledge.lp reads, and cause(X).
% Shows: descendant(V), beside the arrows.
#include "knowledge.lp".
#defined cause/1.

descendant(X) :- cause(X).
descendant(W) :- descendant(V), arrow(V,W).

#show descendant/1.
