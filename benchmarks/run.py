"""Runs the benchmarks and prints a Markdown table. Name groups to run only those."""

import os
import sys
import warnings

for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

GROUPS = (
    "graphs.orientation",
    "graphs.adjustment",
    "members.listing",
    "index.listing",
    "index.single_dags",
    "members.counting",
    "members.counting_with_knowledge",
    "demands.counting",
    "demands.listing",
    "demands.shares",
    "demands.estimates",
    "knowledge.counting",
    "knowledge.public_graphs",
    "knowledge.whole_kinds",
    "knowledge.rules",
    "knowledge.growth",
    "chances.passes",
    "chances.sizes",
    "chances.ancestors",
    "chances.calibration",
    "solvers.listing",
    "solvers.repairs",
    "solvers.ancestral_knowledge",
    "effects.ida",
    "effects.ida_matrix",
    "effects.loading",
    "estimators.aipw",
    "answers.coverage",
    "answers.open_orders",
    "answers.steadiness",
    "answers.public_tables",
    "answers.speed",
    "answers.double_ml",
    "discovery.speed",
    "discovery.doubts",
    "scores.accuracy",
    "scores.growth",
    "scores.fit",
    "scores.curved_effects",
    "scores.experiments",
    "followups.coverage",
    "followups.speed",
    "latent.identification",
    "latent.other_data",
    "latent.experiments",
    "pags.construction",
    "pags.knowledge",
    "pags.listing",
    "hidden.learning",
    "hidden.answers",
    "hidden.questions",
    "research.small_graphs",
    "research.distances",
    "growth.growth",
    "growth.shapes",
)


def main(wanted: list[str]) -> None:
    warnings.simplefilter("ignore", FutureWarning)
    warnings.filterwarnings("ignore", "The table refutes")
    chosen = [group for group in GROUPS if not wanted or {group, group.split(".")[0]} & {*wanted}]
    if not chosen:
        raise SystemExit(f"The groups are: {', '.join(GROUPS)}")
    print("| Work | mpdag | Beside | Its time | Ratio |\n|---|---|---|---|---|")
    for module, function in (group.split(".") for group in chosen):
        for row in getattr(__import__(f"bench_{module}"), function)():
            print(row.markdown(), flush=True)
            if not row.is_met:
                print(f"The row above should be {row.target}.", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
