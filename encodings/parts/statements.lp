% Which statements does a DAG violate? K numbers the statements.
% Reads:   arrow(A,B); required(K,A,B), forbidden(K,A,B), causes(K,A,B), non_cause(K,A,B);
%          at_least(K,N) of the arrows option(K,A,B); max_parents(K,N), max_parents(K,N,V), and
%          max_children likewise; count(K,Least,Most) or all_or_none(K) of the items
%          item(K,I,Kind,A,B); only_through(K,X,Y) the nodes group(K,0,V); one_way(K) between the
%          nodes group(K,0,V) and group(K,1,V).
% Defines: violated(K); ancestor(A,B), for each A that is an origin.
#defined required/3. #defined forbidden/3. #defined causes/3. #defined non_cause/3.
#defined at_least/2. #defined option/3. #defined max_parents/2. #defined max_parents/3.
#defined max_children/2. #defined max_children/3. #defined count/3. #defined all_or_none/1.
#defined item/5. #defined only_through/3. #defined one_way/1. #defined group/3.

origin(A) :- causes(_,A,_).
origin(A) :- non_cause(_,A,_).
origin(A) :- item(_,_,(causes;non_cause),A,_).
ancestor(A,B) :- origin(A), arrow(A,B).
ancestor(A,C) :- ancestor(A,B), arrow(B,C).

max_parents(K,N,V) :- max_parents(K,N), node(V).

violated(K) :- required(K,A,B), not arrow(A,B).
violated(K) :- forbidden(K,A,B), arrow(A,B).
violated(K) :- causes(K,A,B), not ancestor(A,B).
violated(K) :- non_cause(K,A,B), ancestor(A,B).
violated(K) :- at_least(K,N), #count { A,B : option(K,A,B), arrow(A,B) } < N.
violated(K) :- max_parents(K,N,V), #count { A : arrow(A,V) } > N.

max_children(K,N,V) :- max_children(K,N), node(V).
violated(K) :- max_children(K,N,V), #count { B : arrow(V,B) } > N.

% An item with several pairs holds if one of them is there, or for a ban, if none is.
present(K,I) :- item(K,I,(required;forbidden),A,B), arrow(A,B).
present(K,I) :- item(K,I,(causes;non_cause),A,B), ancestor(A,B).
holds(K,I) :- item(K,I,(required;causes),_,_), present(K,I).
holds(K,I) :- item(K,I,(forbidden;non_cause),_,_), not present(K,I).
violated(K) :- count(K,Least,Most), not Least <= #count { I : holds(K,I) } <= Most.
some_holds(K) :- holds(K,_).
violated(K) :- all_or_none(K), some_holds(K), item(K,I,_,_,_), not holds(K,I).

bypassed(K,X) :- only_through(K,X,_).
bypassed(K,B) :- bypassed(K,A), arrow(A,B), not group(K,0,B).
violated(K) :- only_through(K,_,Y), bypassed(K,Y).

leaves(K,S) :- one_way(K), group(K,S,A), arrow(A,B), group(K,1-S,B).
violated(K) :- leaves(K,0), leaves(K,1).
