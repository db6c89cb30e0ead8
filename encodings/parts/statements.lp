% Which statements does a DAG violate? K numbers the statements.
% Reads:   arrow(A,B); required(K,A,B), forbidden(K,A,B), causes(K,A,B), non_cause(K,A,B);
%          at_least(K,N) of the arrows option(K,A,B); max_parents(K,N), max_parents(K,N,V).
% Defines: violated(K); ancestor(A,B), for each A that is an origin.
#defined required/3. #defined forbidden/3. #defined causes/3. #defined non_cause/3.
#defined at_least/2. #defined option/3. #defined max_parents/2. #defined max_parents/3.

origin(A) :- causes(_,A,_).
origin(A) :- non_cause(_,A,_).
ancestor(A,B) :- origin(A), arrow(A,B).
ancestor(A,C) :- ancestor(A,B), arrow(B,C).

max_parents(K,N,V) :- max_parents(K,N), node(V).

violated(K) :- required(K,A,B), not arrow(A,B).
violated(K) :- forbidden(K,A,B), arrow(A,B).
violated(K) :- causes(K,A,B), not ancestor(A,B).
violated(K) :- non_cause(K,A,B), ancestor(A,B).
violated(K) :- at_least(K,N), #count { A,B : option(K,A,B), arrow(A,B) } < N.
violated(K) :- max_parents(K,N,V), #count { A : arrow(A,V) } > N.
