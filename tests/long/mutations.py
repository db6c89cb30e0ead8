"""Shows that the tests can fail: breaks one rule at a time, in a copy, and runs them.

Run `scripts/long mutations`. A further argument picks the files by a pattern.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROPAGATOR = "engine/native/graph/propagator.cpp"
LISTING = "engine/native/members/listing.cpp"
CRITERION = "engine/mpdag/graphs/queries/dag_criterion.py"
MAG_CLAUSES = "engine/native/ancestral/mag_clauses.cpp"
CNF = "solvers/mpdag_solvers/cnf.py"
PRECEDENCE = "engine/mpdag/graphs/identification/precedence.py"
PLANNERS = "engine/mpdag/answers/effects/planners.py"
ESTIMATORS = "engine/mpdag/tables/estimators/"
COUNTING = "engine/native/members/counting.cpp"
CLIQUE_SHARES = "engine/native/members/clique_shares.cpp"
ORDER_TERMS = "engine/native/members/order_terms.cpp"
NEAREST = "engine/native/members/nearest.cpp"
TALLIES = "engine/native/members/tallies.hpp"
DESCENT = "engine/native/numbering/descent.hpp"
WEIGHTS = "engine/native/members/weights.cpp"
CASES = "engine/mpdag/graphs/identification/cases.py"
EXPERIMENTS = "engine/mpdag/graphs/identification/experiment_cases.py"
KINDS = "engine/mpdag/graphs/knowledge/kinds.py"
TESTS_BY_FILE = {
    COUNTING: ["members/test_members"],
    CLIQUE_SHARES: ["members/test_shares_beside_arrows"],
    ORDER_TERMS: ["members/test_shares_beside_arrows"],
    NEAREST: ["research/test_bench"],
    TALLIES: ["knowledge/test_chances"],
    DESCENT: ["members/test_index"],
    WEIGHTS: ["knowledge/test_chances"],
    CASES: ["identification/test_latent_and_conditional", "identification/test_other_data"],
    EXPERIMENTS: ["identification/test_other_data"],
    KINDS: ["knowledge/test_every_kind"],
}
TESTS_OF_ANSWERS = [
    "effects/test_knowledge_alone",
    "estimators/test_auto",
    "estimators/test_steadiness",
    "estimators/test_support",
    "effects/test_table_alone",
    "estimators/test_beyond_linear",
]
TESTS = [
    "queries/test_paper_examples",
    "orientation/test_orientation",
    "solving/test_solvers",
    "orientation/test_repair",
    "queries/test_adjustment",
    "queries/test_against_oracle",
    "ancestral/test_against_mag_oracle",
]

# (file, the text to find, what to put in its place)
MUTATIONS = [
    (CRITERION, "if path := native.shortest_offending_path(x, y):", "if path := []:"),
    (CRITERION, "if z and (forbidden :=", "if False and (forbidden :="),
    (
        CRITERION,
        "if path := backdoor_graph(graph, x, y).open_path(x, y, [*z, *given, *graph.selected]):",
        "if path := []:",
    ),
    (CRITERION, "_add_later_path_nodes(native, source, xs, ys, forbidden)", "pass"),
    (CNF, "self._forbid_new_colliders()", "pass"),
    (CNF, "self._forbid_directed_triangles()", "pass"),
    (CNF, "self._impose(condition)", "pass"),
    ("encodings/extensions.lp", ":- arrow(A,B), undirected(A,B), arrow(C,B)", "%"),
    ("encodings/extensions.lp", "#edge", "%"),
    ("encodings/meek.lp", "arrow(A,B) :- undirected(A,B), arrow(C,A)", "%"),
    ("encodings/meek.lp", "arrow(A,B) :- undirected(A,B), arrow(A,C)", "%"),
    ("encodings/meek.lp", "arrow(A,B) :- undirected(A,B), undirected(A,C), arrow(C,B)", "%"),
    ("encodings/meek.lp", "arrow(A,B) :- undirected(A,B), undirected(A,C), arrow(C,D)", "%"),
    ("encodings/knowledge.lp", ":- violated(K)", "%"),
    ("encodings/ancestry.lp", "descendant(W) :-", "%"),
    ("encodings/parent_sets.lp", "#project parent/2.", ""),
    ("encodings/adjustment.lp", ":- not fails", "%"),
    ("encodings/adjustment_candidate.lp", ":- fails", "%"),
    ("encodings/parts/criterion.lp", "fails(D,forbidden) :-", "%"),
    ("encodings/parts/criterion.lp", "fails(D,blocking) :-", "%"),
    ("encodings/parts/criterion.lp", "reached(D,A,against) :- reached(D,B,along)", "%"),
    ("encodings/repair_keep_graph.lp", "#minimize", "%"),
    ("encodings/repair_keep_knowledge.lp", ":- violated(K)", "%"),
    ("encodings/repair_keep_knowledge.lp", "#edge", "%"),
    ("encodings/repair_keep_knowledge.lp", "#minimize { 1@4", "%"),
    ("encodings/repair_keep_knowledge.lp", "#minimize { 1@3", "%"),
    ("encodings/repair_keep_knowledge.lp", "#minimize { 1@2", "%"),
    ("encodings/repair_keep_knowledge.lp", "#minimize { 1@1", "%"),
    (PROPAGATOR, "orient({w.arc, 1, u, kNone});", ""),
    (PROPAGATOR, "orient({reversed(w.arc), 2, u, kNone});", ""),
    (PROPAGATOR, "orient({w.arc, 2, v, kNone});", ""),
    (PROPAGATOR, "if (!shared_.empty()) rule3(u, v);", ""),
    (PROPAGATOR, "if (!shared_.empty()) rule4(u, v);", ""),
    ("engine/native/search/adjustment.cpp", "Nodes nodes = graph.parents(source);", "Nodes nodes;"),
    ("engine/native/search/adjustment.cpp", "opens_collider[visit.node] != 0", "false"),
    (LISTING, "if (follows) clashes_.push_back(with(alone, i, reversed(second)));", ""),
    (LISTING, "clashes_.push_back(with(alone, i, second));", ""),
    (LISTING, "clashes_.push_back(with(with(alone, i, second), index_of(back), back));", ""),
    ("engine/native/search/search.cpp", "|| graph_.adjacent(step.from, w.node)", ""),
    (MAG_CLAUSES, "add({arrow(to_a), arrow(to_c)});", ""),
    (MAG_CLAUSES, "add({-arrow(reversed(to_a)), -arrow(to_c), arrow(across)});", ""),
    (MAG_CLAUSES, "add_discriminating_paths_to(v);", ""),
    ("encodings/parts/mag.lp", ":- head(A,B), ancestor(B,A).", ""),
    ("encodings/parts/mag.lp", ":- inducing(A,B,V), head(B,V).", ""),
    (PRECEDENCE, "if not undecided:", "if True:"),
    (PRECEDENCE, "if not is_parent[query.y] and", "if"),
    (PRECEDENCE, "if forbidden.isdisjoint(z) and", "if"),
    (PLANNERS, "z.update(chosen_among(sorted(earlier - z), sorted(z), query, table))", "pass"),
    (ESTIMATORS + "bends.py", "if self._clusters is not None:", "if False:"),
    (ESTIMATORS + "steady.py", "own + self._spread(comparisons[at], contrasts[at])", "own"),
    (PLANNERS, "if not can_adjust:", "if True:"),
    (PLANNERS, "plan = replace(plan, is_reversed=is_reversed)", "pass"),
    (
        ESTIMATORS + "selection.py",
        "searches = [(at, fixed, 0.6 * strict) for at in places(x)]",
        "searches = []",
    ),
    (ESTIMATORS + "aipw.py", " + weights.values * residuals) / size", ") / size"),
    (
        "engine/mpdag/tables/numerics/sandwich.py",
        "changes *= np.sqrt(1 - 1 / len(changes))",
        "pass",
    ),
    (ESTIMATORS + "flexible.py", "if may_bend else", "if False else"),
    (
        ESTIMATORS + "folds.py",
        "np.unique(dataset.rows.ids, return_index",
        "np.unique(np.arange(len(dataset.rows.ids)), return_index",
    ),
    (ESTIMATORS + "support.py", "return doubts + self._doubts_of_overlap", "return doubts"),
    (ESTIMATORS + "support.py", "size < _ROWS[0], size - 1", "False, size + 99"),
    (ESTIMATORS + "imputation.py", "between = (1 + 1 / count) *", "between = 0 *"),
    (ESTIMATORS + "imputation.py", "            chain.sweep()", "            pass"),
    (COUNTING, "arithmetic_.subtract(orders_without(base_), excluded)", "orders_without(base_)"),
    (CLIQUE_SHARES, "math_.subtract(kZero, lost)", "lost"),
    (CLIQUE_SHARES, "gain(term.weight, weight);", "term.weight = weight;"),
    (ORDER_TERMS, "std::ranges::replace(members, heads[0], head);", ""),
    (NEAREST, " + beyond_[reversed(link)].at_entry;", ";"),
    (NEAREST, "return order.size() == members.size();", "return true;"),
    (NEAREST, "graph_.is_arrow(back) ? kAgainstAnArrow : is_wanted_[back]", "is_wanted_[back]"),
    (TALLIES, "(counter.member_count - counter.needed)};", "(counter.member_count - 1)};"),
    (DESCENT, "before + each * Integer(turn->copy)", "before"),
    (DESCENT, "number * Integer(size) + Integer(digits)", "number + Integer(digits)"),
    (DESCENT, "window.offset = number.size();", ""),
    (WEIGHTS, "reaching[term.right] += mass;", ""),
    (WEIGHTS, "(lot -= chances_[at]) >= 0", "lot >= chances_[at]"),
    (WEIGHTS, "latest.loss + (most[gate]", "0 * latest.loss + (most[gate]"),
    (CASES, "stack += reversed(part.halves(arc))", "stack += part.halves(arc)[:1]"),
    (CASES, "shortest_offending_path(x, [*y, *given])", "shortest_offending_path(x, y)"),
    (EXPERIMENTS, "return self._arc_under(self.latest.formula, part)", "return None"),
    (KINDS, "Clause(len(literals) - number,", "Clause(len(literals) - number - 1,"),
    (KINDS, "following = (*literals[1:], literals[0])", "following = literals[1:]"),
]


def tests_of(file):
    if file.startswith((ESTIMATORS, PLANNERS, PRECEDENCE)):
        return TESTS_OF_ANSWERS
    return TESTS_BY_FILE.get(file, TESTS)


def install(copy):
    options = ["--no-deps", "--no-build-isolation", "--upgrade", "--target", "installed"]
    options += ["--config-settings", "build-dir=build"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *options, "."], cwd=copy, check=True
    )


def first_failure(copy, tests):
    # -S skips the hook of an editable install, which would load the unbroken code.
    path = os.pathsep.join([str(copy / "installed"), sysconfig.get_path("platlib")])
    command = [sys.executable, "-S", "-m", "pytest", "-xq", *(f"tests/{t}.py" for t in tests)]
    done = subprocess.run(
        command, cwd=copy, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    failed = re.search(r"^FAILED (\S+)", done.stdout, re.M)
    if done.returncode and not failed:
        raise SystemExit(f"pytest itself failed:\n{done.stdout}{done.stderr}")
    return failed and failed[1]


def main(part=""):
    survivors, chosen = 0, [mutation for mutation in MUTATIONS if re.search(part, mutation[0])]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(
            shutil.copytree(
                ROOT, Path(folder) / "copy", ignore=shutil.ignore_patterns(".*", "build")
            )
        )
        install(copy)
        needed = dict.fromkeys(test for file, _, _ in chosen for test in tests_of(file))
        if failure := first_failure(copy, needed):
            raise SystemExit(f"{failure} fails before anything is broken")
        for file, old, new in chosen:
            original = (copy / file).read_text("utf-8")
            assert old in original, f"{file} no longer has {old}"
            (copy / file).write_text(original.replace(old, new, 1), "utf-8")
            install(copy)
            failure = first_failure(copy, tests_of(file))
            survivors += not failure
            print(
                f"{file}: {old}\n    {f'caught by {failure}' if failure else 'SURVIVED'}",
                flush=True,
            )
            (copy / file).write_text(original, "utf-8")
    print(f"{len(chosen) - survivors} of {len(chosen)} were caught")
    return survivors


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
