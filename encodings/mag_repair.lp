% Which MAG that meets the knowledge is nearest to a PAG? The best answer set is one.
% Reads: what parts/mag.lp reads; tail(A,B) and arrowhead(A,B) for the mark at B; added(A,B) for an
%        edge that the PAG lacks.
% Shows: arrow(A,B), and changed(A,B,C) for an unshielded collider that it gains or loses.
#include "parts/mag.lp".
#defined tail/2. #defined arrowhead/2. #defined added/2.

shown(A,B,C) :- arrowhead(A,B), arrowhead(C,B).
old(A,B,C) :- unshielded(A,B,C), A < C, not added(A,B), not added(B,A), not added(B,C),
              not added(C,B).
changed(A,B,C) :- old(A,B,C), collider(A,B,C), not shown(A,B,C).
changed(A,B,C) :- old(A,B,C), shown(A,B,C), not collider(A,B,C).

% First the fewest colliders, which stand for the learner's tests. Then the fewest marks.
:~ changed(A,B,C). [1@2,A,B,C]
:~ tail(A,B), head(A,B). [1@1,A,B]
:~ arrowhead(A,B), not head(A,B). [1@1,A,B]
:~ collider(A,B,_), not arrowhead(A,B). [1@1,A,B]

#show arrow/2.
#show changed/3.
