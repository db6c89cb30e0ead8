from .answers.effects.analysis import Analysis, analyze
from .answers.effects.effect import effect
from .answers.effects.questions import Answer, Question, Questions, questions
from .answers.effects.resampling import Bootstrap, bootstrap
from .answers.effects.subgroups import SubgroupDifference, Subgroups
from .answers.effects.total import Case, Effect
from .answers.followups.dose_response import dose_response
from .answers.followups.dose_result import Curve, DoseResponse
from .answers.followups.mediation import mediation
from .answers.followups.mediation_result import Mediation, MediationCase
from .answers.followups.sensitivity import sensitivity
from .answers.followups.sensitivity_result import CaseSensitivity, ConfounderBound, Sensitivity
from .answers.followups.summary import Summary, summary
from .answers.ida.ida import ida
from .answers.ida.ida_matrix import EffectBounds, ida_matrix
from .answers.ida.ida_result import PossibleEffects
from .base.errors import (
    InconsistentKnowledge,
    InputError,
    LimitExceeded,
    MissingDependency,
    MpdagError,
    MpdagWarning,
    NotExtendable,
    TimeLimitExceeded,
)
from .base.progress import show_progress
from .checking.exports import encodings_path, to_asp, to_cnf
from .checking.verification import Check, Verification, verify
from .graphs.classes.any_class import orient
from .graphs.classes.dags.changes import Change
from .graphs.classes.dags.closure import cpdag, extension
from .graphs.classes.dags.explanation import Explanation
from .graphs.classes.dags.repairs import Repair
from .graphs.classes.dags.steps import Step
from .graphs.classes.mags.classes import pag
from .graphs.classes.repair import repair
from .graphs.classes.represents import represents
from .graphs.classes.simplify import Redundancy, Simplification, simplify
from .graphs.classes.why import why
from .graphs.formats.graph_files import parse, read_graph, write_graph
from .graphs.formats.knowledge_text import parse_knowledge, read_knowledge
from .graphs.identification.hedges import Hedge
from .graphs.identification.identify import identify
from .graphs.identification.instruments import Instrument, instruments
from .graphs.identification.result import Identification
from .graphs.interop.incoming import as_graph
from .graphs.interop.knowledge import as_knowledge
from .graphs.interop.outgoing import to_causallearn, to_networkx, to_pgmpy
from .graphs.knowledge.knowledge import Knowledge
from .graphs.knowledge.statements import Statement, Tier
from .graphs.members.ancestor_shares import ancestor_shares
from .graphs.members.best import BestDags, best_dags
from .graphs.members.dags import count_dags, dag_batches, dags
from .graphs.members.estimates import CountEstimate, estimate_count
from .graphs.members.index import DagIndex, index_dags
from .graphs.members.mags import count_mags, mags, sample_mags
from .graphs.members.rows import dag_from_row
from .graphs.members.sampling import sample_batch, sample_dags
from .graphs.members.shares import edge_shares
from .graphs.members.splitting import split
from .graphs.model.annotations import Annotations
from .graphs.model.formulas import OtherValue, Probability, Product, Ratio, Sum
from .graphs.model.graph import MPDAG, PDAG
from .graphs.model.pag import PAG
from .graphs.planning.plan import ExperimentPlan, plan_experiments
from .graphs.queries.adjustment import adjustment_set, adjustment_sets, why_no_adjustment
from .graphs.queries.ancestry import (
    definite_ancestors,
    definite_descendants,
    is_possibly_causal,
    possible_ancestors,
    possible_descendants,
)
from .graphs.queries.checks import check_adjustment, forbidden_set, is_amenable
from .graphs.queries.criterion import Verdict
from .graphs.queries.entails import Entailment, entails
from .graphs.queries.neighbours import children, neighbours, parents
from .graphs.queries.parents import parent_sets
from .graphs.queries.paths import CausalPath, paths
from .graphs.queries.separation import is_d_separated
from .graphs.solving.clock import solver_time_limit
from .research.comparison import EdgeDifference, GraphDifference, compare
from .research.distances import Distance, distance
from .research.paper_study import Study, study
from .research.shrinking import shrink
from .research.simulation import LinearModel, random_dag, random_model, true_knowledge
from .research.small_graphs import all_graphs
from .tables.data.columns import Column as Column
from .tables.discovery.causal_learn import learn
from .tables.discovery.discover import Discovery, discover
from .tables.discovery.doubts import Doubt
from .tables.discovery.fit import FitTest, GraphFit, check_fit
from .tables.estimators.contrasts import Contrast as Contrast
from .tables.estimators.diagnostics import Diagnostics as Diagnostics
from .tables.estimators.parts import FitParts
from .tables.estimators.support import Arm
from .tables.reading.covariance import Covariance
from .tables.reading.tables import read_data
from .views.charts import diagnostics_plot as diagnostics_plot
from .views.charts import fit_plot, forest_plot, study_plots
from .views.drawing import plot
from .views.followup_charts import dose_response_plot, sensitivity_plot
from .views.pictures import Picture
from .views.report import write_report

__version__: str

__all__ = [
    "MPDAG",
    "PAG",
    "PDAG",
    "Analysis",
    "Annotations",
    "Answer",
    "Arm",
    "BestDags",
    "Bootstrap",
    "Case",
    "CaseSensitivity",
    "CausalPath",
    "Change",
    "Check",
    "Column",
    "ConfounderBound",
    "Contrast",
    "CountEstimate",
    "Covariance",
    "Curve",
    "DagIndex",
    "Diagnostics",
    "Discovery",
    "Distance",
    "DoseResponse",
    "Doubt",
    "EdgeDifference",
    "Effect",
    "EffectBounds",
    "Entailment",
    "ExperimentPlan",
    "Explanation",
    "FitParts",
    "FitTest",
    "GraphDifference",
    "GraphFit",
    "Hedge",
    "Identification",
    "InconsistentKnowledge",
    "InputError",
    "Instrument",
    "Knowledge",
    "LimitExceeded",
    "LinearModel",
    "Mediation",
    "MediationCase",
    "MissingDependency",
    "MpdagError",
    "MpdagWarning",
    "NotExtendable",
    "OtherValue",
    "Picture",
    "PossibleEffects",
    "Probability",
    "Product",
    "Question",
    "Questions",
    "Ratio",
    "Redundancy",
    "Repair",
    "Sensitivity",
    "Simplification",
    "Statement",
    "Step",
    "Study",
    "SubgroupDifference",
    "Subgroups",
    "Sum",
    "Summary",
    "Tier",
    "TimeLimitExceeded",
    "Verdict",
    "Verification",
    "adjustment_set",
    "adjustment_sets",
    "all_graphs",
    "analyze",
    "ancestor_shares",
    "as_graph",
    "as_knowledge",
    "best_dags",
    "bootstrap",
    "check_adjustment",
    "check_fit",
    "children",
    "compare",
    "count_dags",
    "count_mags",
    "cpdag",
    "dag_batches",
    "dag_from_row",
    "dags",
    "definite_ancestors",
    "definite_descendants",
    "diagnostics_plot",
    "discover",
    "distance",
    "dose_response",
    "dose_response_plot",
    "edge_shares",
    "effect",
    "encodings_path",
    "entails",
    "estimate_count",
    "extension",
    "fit_plot",
    "forbidden_set",
    "forest_plot",
    "ida",
    "ida_matrix",
    "identify",
    "index_dags",
    "instruments",
    "is_amenable",
    "is_d_separated",
    "is_possibly_causal",
    "learn",
    "mags",
    "mediation",
    "neighbours",
    "orient",
    "pag",
    "parent_sets",
    "parents",
    "parse",
    "parse_knowledge",
    "paths",
    "plan_experiments",
    "plot",
    "possible_ancestors",
    "possible_descendants",
    "questions",
    "random_dag",
    "random_model",
    "read_data",
    "read_graph",
    "read_knowledge",
    "repair",
    "represents",
    "sample_batch",
    "sample_dags",
    "sample_mags",
    "sensitivity",
    "sensitivity_plot",
    "show_progress",
    "shrink",
    "simplify",
    "solver_time_limit",
    "split",
    "study",
    "study_plots",
    "summary",
    "to_asp",
    "to_causallearn",
    "to_cnf",
    "to_networkx",
    "to_pgmpy",
    "true_knowledge",
    "verify",
    "why",
    "why_no_adjustment",
    "write_graph",
    "write_report",
]
