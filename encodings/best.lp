% Which DAG agrees best with the statements that have a chance?
% Reads: what knowledge.lp reads; log_odds(K,W), that statement K has a chance, and a million times
%        the logarithm of its odds.
% Shows: arrow(A,B).
#include "knowledge.lp".

% The price of a statement that is likelier false is negative.
#minimize { W,K : violated(K), log_odds(K,W) }.
