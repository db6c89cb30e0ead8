% What are the fewest statements to drop, so that a DAG of the graph agrees with the rest?
% Fastest with --opt-strategy=usc.
% Reads: the graph and the statements (see parts/).
% Shows: violated(K), beside the arrows.
#include "extensions.lp".
#include "parts/statements.lp".

#minimize { 1,K : violated(K) }.

#show violated/1.
