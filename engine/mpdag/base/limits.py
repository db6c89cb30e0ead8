"""The limits past which mpdag refuses a task. docs/limits.md is made from the comments."""

# Steps to count one bucket, or one part of a PAG. Raise it with `budget`. Arrows that are scattered
# in a clique make the count #P-hard, but tiers stay cheap. Sampling, shares and `split` need the
# count, and listing does not.
COUNT_STEPS = 2_000_000

# Products in the tables of one count under rich knowledge, for each step of the budget. Past it,
# the class is split into pieces.
PRODUCTS_PER_STEP = 10

# Pieces that constraints split a class into. Rules, and statements inside a wide clique, are
# counted as sums over plain MPDAGs.
PIECES = 100_000

# Steps of the budget for each piece that chances split a wide clique into.
STEPS_FOR_A_WEIGHTED_PIECE = 250

# Dead ends in the search for a DAG under rich knowledge, where a bucket is too large for a solver.
DEAD_ENDS = 100_000

# Samples in one run of `estimate_count`.
ESTIMATE_EFFORT = 1 << 20

# Bytes of the tables that an index keeps for listing, unless those of its count are larger. Past
# it, the index drops them and starts anew.
INDEX_BYTES = 1 << 26

# Parts of `split`, and ranges of an index.
SPLIT_PARTS = 100_000

# Cases of an effect, which can be exponentially many. Raise it with `max_cases`.
CASES = 10_000

# Steps to find the fewest cases under `conditional_on`. Past it, mpdag warns that cases may repeat
# an effect.
CASE_SEARCH_STEPS = 50_000_000

# Parent sets in `ida` and `questions`. `parent_sets` itself is lazy.
PARENT_SETS = 1_000_000

# DAGs that are listed for `method="global"`, for `questions` under constraints, and for a plan
# under rules.
LISTED_DAGS = 100_000

# Causes in joint IDA.
JOINT_CAUSES = 100

# Paths that `forbidden_set` follows in a graph that is not amenable.
PATH_SEARCH_STEPS = 200_000

# Nodes among which `instruments` and `questions` try every subset. Past it, their answers are
# right, but may not be all.
SUBSET_SEARCH_NODES = 10

# Seconds for `plan_experiments`. Raise it with `time_limit`.
PLAN_SECONDS = 20.0

# Seconds for `repair`. Raise it with `time_limit`. Past it, the result is the best repair that was
# found, and says so.
REPAIR_SECONDS = 60.0

# Clauses for a PAG. A node with k circles costs k squared.
MAG_CLAUSES = 5_000_000

# Clauses for one statement about a PAG. `at most k` of n literals needs one for each k + 1 of them.
STATEMENT_CLAUSES = 100_000

# Nodes that a formula names, with repeats.
FORMULA_NODES = 1_000_000

# Cells of a table in the estimator `formula`.
FORMULA_CELLS = 20_000_000

# Nodes of the model on which `verify` checks a formula. Past it, that check is skipped.
MODEL_NODES = 20

# Levels of a column of words, unless it is named as categorical. More levels suggest an identifier
# or free text.
LEVELS = 50

# Levels of a column that is named as categorical.
DECLARED_LEVELS = 5_000

# Values of a column of numbers that the estimator `formula` takes as discrete.
DISCRETE_VALUES = 20

# Subgroups that the conditions make together.
STRATA = 200

# Columns for `discover`, with each indicator and each curve.
LEARNED_COLUMNS = 5_000

# Statements that `discover` tests against the data.
PRICED_STATEMENTS = 40

# Tests in `check_fit`.
FIT_TESTS = 200_000

# Bytes of one array in a result.
BATCH_BYTES = 1 << 32

# Bytes of a file with a graph or with knowledge.
FILE_BYTES = 1 << 30

# Bytes of a file with a table.
TABLE_BYTES = 1 << 35

# Pairs of nodes that groups, wildcards or `before` stand for.
EXPANDED_PAIRS = 5_000_000

# Levels of nesting in a file or a rule.
NESTING = 100

# Nodes in an adjacency matrix.
MATRIX_NODES = 10_000

# Nodes in a picture without a question. Raise it with `max_nodes`.
PLOT_NODES = 300

# Nodes of a graph that draws itself in a notebook.
NOTEBOOK_NODES = 30

# Edges of such a graph.
NOTEBOOK_EDGES = 100
