"""Where the modules that stored pickles name have gone.

A pickle names each class by its module. A module that has moved is imported here as a stand-in,
which finds each name at its new home. When a module moves, add it below. Never remove an entry.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_FOLDERS = {
    "ancestral": "graphs.classes.mags",
    "classes": "graphs.classes",
    "data": "tables.data",
    "discovery": "tables.discovery",
    "effects": "answers.effects",
    "estimators": "tables.estimators",
    "followups": "answers.followups",
    "formats": "graphs.formats",
    "identification": "graphs.identification",
    "members": "graphs.members",
    "model": "graphs.model",
    "orientation": "graphs.classes.dags",
    "planning": "graphs.planning",
    "queries": "graphs.queries",
}
# The modules that did not go with their folder.
_MODULES = {
    "data.moments": "tables.numerics.moments",
    "discovery.comparison": "research.comparison",
    "effects.ida_matrix": "answers.ida.ida_matrix",
    "effects.ida_result": "answers.ida.ida_result",
    "effects.inquiry": "answers.effects.questions",
    "effects.possible": "answers.ida.ida_result",
    "effects.screening": "answers.ida.ida_matrix",
    "formats.levels": "tables.reading.levels",
    "model.covariance": "tables.reading.covariance",
    "model.knowledge": "graphs.knowledge.knowledge",
    "model.nodes": "graphs.nodes",
    "model.statements": "graphs.knowledge.statements",
    "orientation.entailment": "graphs.queries.entails",
    "queries.identification": "graphs.identification.result",
    "queries.verification": "checking.verification",
}


def new_home(module: str) -> str | None:
    """None if the module has not moved."""
    package, _, inner = module.partition(".")
    folder, dot, rest = inner.partition(".")
    if package != "mpdag" or folder not in _FOLDERS:
        return None
    return "mpdag." + _MODULES.get(inner, _FOLDERS[folder] + dot + rest)


class _MovedModules:
    """A finder and a loader, as `importlib` defines them."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        home = new_home(name)
        if home is None:
            return None
        return ModuleSpec(name, self, loader_state=home, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: ModuleType) -> None:
        assert stand_in.__spec__ is not None
        home = import_module(stand_in.__spec__.loader_state)
        vars(stand_in)["__getattr__"] = lambda name: getattr(home, name)


def find_moved_modules() -> None:
    sys.meta_path.insert(0, _MovedModules())
