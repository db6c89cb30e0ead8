% The adjustment criterion in a DAG (Shpitser, VanderWeele and Robins 2010), for each DAG D.
% Reads:   in(D,A,B), an arrow of D; cause(X), outcome(Y), adjusted(Z).
% Defines: fails(D,forbidden), fails(D,blocking).
#defined cause/1. #defined outcome/1. #defined adjusted/1.

% The nodes on proper causal paths, and their descendants.
below(D,W) :- in(D,X,W), cause(X), not cause(W).
below(D,W) :- in(D,V,W), below(D,V), not cause(W).
on_path(D,Y) :- below(D,Y), outcome(Y).
on_path(D,V) :- below(D,V), in(D,V,W), on_path(D,W).
off_limits(D,W) :- on_path(D,W).
off_limits(D,W) :- off_limits(D,V), in(D,V,W).

% The proper back-door graph lacks the first arrow of each proper causal path.
kept(D,A,B) :- in(D,A,B), not cause(A).
kept(D,A,B) :- in(D,A,B), not on_path(D,B).

% Where an open walk from a cause arrives there: against an arrow, or along one.
reached(D,X,against) :- cause(X), dag(D).
reached(D,B,along) :- reached(D,A,_), kept(D,A,B), not adjusted(A).
reached(D,A,against) :- reached(D,B,against), kept(D,A,B), not adjusted(B).
reached(D,A,against) :- reached(D,B,along), kept(D,A,B), adjusted(B).

fails(D,forbidden) :- adjusted(Z), off_limits(D,Z).
fails(D,blocking) :- outcome(Y), reached(D,Y,_).
