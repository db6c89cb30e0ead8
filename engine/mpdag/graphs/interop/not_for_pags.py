"""What to tell a user who gives a PAG to a function of DAGs."""

from mpdag.base.errors import InputError, entry_name, running_subcommand

_FOR_MEMBERS = "Use mags, which lists its MAGs."
_INSTEAD = {
    "count_dags": "Use count_mags.",
    "cpdag": "Use pag.",
    "instruments": "Use identify, or effect for each case.",
    "is_possibly_causal": "Use paths.",
    "parent_sets": "Use parents, or mags.",
}
_INSTEAD |= dict.fromkeys(("sample_dags", "sample_batch"), "Use sample_mags.")
_INSTEAD |= dict.fromkeys(("mediation", "plan_experiments"), "Use questions, or effect.")
_INSTEAD |= dict.fromkeys(("to_networkx", "to_causallearn", "to_pgmpy"), "Use write_graph.")


def not_for_pags() -> InputError:
    if (subcommand := running_subcommand.get()) is not None:
        instead = {"cpdag": "pag", "dags": "mags"}
        other = instead.get(subcommand.name, "effect")
        return InputError(
            f"`mpdag {subcommand.name}` is not defined for a PAG. Use `mpdag {other}`."
        )
    name = entry_name()
    subject = "This" if name is None else name
    return InputError(
        f"{subject} is not defined for a PAG. {_INSTEAD.get(name or '', _FOR_MEMBERS)}"
    )
