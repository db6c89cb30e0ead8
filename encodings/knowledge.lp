% Which DAGs of the graph agree with the knowledge? One answer set for each.
% With --enum-mode=cautious, the last answer holds the arrows of the MPDAG.
% Reads: the graph and the statements (see parts/). A statement K with waived(K) need not hold.
% Shows: arrow(A,B).
#include "extensions.lp".
#include "parts/statements.lp".
#defined waived/1.

:- violated(K), not waived(K).
