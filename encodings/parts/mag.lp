% Every MAG on a skeleton that meets the knowledge (Richardson and Spirtes 2002), without selection.
% Reads:   node(V), edge(A,B) once for each pair, apart(A,B) for the pairs to keep separable;
%          required(A,B), forbidden(A,B), causes(A,B), non_causes(A,B), any_of(K,A,B), tier(O,V,I);
%          gap(A,B), either(K,Kind,A,B), unconfounded(V), randomized(V);
%          count(K,Least,Most) or all_or_none(K) of the items item(K,I,Kind,A,B).
% Defines: arrow(A,B); head(A,B), an arrowhead at B; collider(A,B,C), a collider with order.
#defined node/1. #defined edge/2. #defined apart/2. #defined required/2. #defined forbidden/2.
#defined causes/2. #defined non_causes/2. #defined any_of/3. #defined tier/3.
#defined gap/2. #defined either/4. #defined unconfounded/1. #defined randomized/1.
#defined item/5. #defined count/3. #defined all_or_none/1.

adjacent(A,B) :- edge(A,B).
adjacent(B,A) :- edge(A,B).

{ arrow(A,B); arrow(B,A) } 1 :- edge(A,B).
head(A,B) :- adjacent(A,B), not arrow(B,A).

% Ancestral: an arrowhead never points at an ancestor.
ancestor(A,B) :- arrow(A,B).
ancestor(A,C) :- arrow(A,B), ancestor(B,C).
:- head(A,B), ancestor(B,A).

% Maximal: no path of colliders, each an ancestor of an end, joins two nodes without an edge.
above(A,B,V) :- apart(A,B), ancestor(V,A).
above(A,B,V) :- apart(A,B), ancestor(V,B).
inducing(A,B,V) :- head(A,V), above(A,B,V).
inducing(A,B,W) :- inducing(A,B,V), head(V,W), head(W,V), above(A,B,W).
:- inducing(A,B,V), head(B,V).

% Two MAGs are equivalent when they share these (Ali, Richardson and Spirtes 2009).
unshielded(A,B,C) :- adjacent(A,B), adjacent(B,C), A != C, not adjacent(A,C).
ordered(A,B,C) :- unshielded(A,B,C).
ordered(A,B,C) :- collider(Q,A,B), ordered(Q,A,C), arrow(A,C), adjacent(B,C).
ordered(C,B,A) :- ordered(A,B,C).
collider(A,B,C) :- ordered(A,B,C), head(A,B), head(C,B).

:- required(A,B), not arrow(A,B).
:- forbidden(A,B), arrow(A,B).
:- gap(A,B), adjacent(A,B).
:- unconfounded(V), head(A,V), head(V,A).
:- randomized(V), head(_,V).
:- causes(A,B), not ancestor(A,B).
:- non_causes(A,B), ancestor(A,B).
:- any_of(K,_,_), not arrow(A,B) : any_of(K,A,B).
:- ancestor(A,B), tier(O,A,I), tier(O,B,J), I > J.

% Of the options of each either(K,Kind,A,B), one holds.
met(K) :- either(K,required,A,B), arrow(A,B).
met(K) :- either(K,forbidden,A,B), not arrow(A,B).
met(K) :- either(K,causes,A,B), ancestor(A,B).
met(K) :- either(K,non_causes,A,B), not ancestor(A,B).
:- either(K,_,_,_), not met(K).

holds(K,I) :- item(K,I,required,A,B), arrow(A,B).
holds(K,I) :- item(K,I,forbidden,A,B), not arrow(A,B).
holds(K,I) :- item(K,I,causes,A,B), ancestor(A,B).
holds(K,I) :- item(K,I,non_causes,A,B), not ancestor(A,B).
:- count(K,Least,Most), not Least <= #count { I : holds(K,I) } <= Most.
:- all_or_none(K), holds(K,_), item(K,I,_,_,_), not holds(K,I).
