"""Keep the import paths of earlier releases working. Each of the three packages installs this when it is imported.

An old path that is gone becomes another name for its first home: the very same module, so that patching one patches
both. A name that is not there, or not in a module that still has the old path, is read and set in the other homes.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# For each released module that has moved or been split: where its names are now.
HOMES: dict[str, tuple[str, ...]] = {
    "optimizer.aims": ("optimizer.schedule.aims",),
    "optimizer.bundles": ("optimizer.term.bundles",),
    "optimizer.changes": ("optimizer.schedule.changes",),
    "optimizer.clock": ("optimizer.term.clock",),
    "optimizer.edits": ("optimizer.schedule.edits",),
    "optimizer.engine.allocation": ("optimizer.engine.allocation.allocator",),
    "optimizer.engine.allocation_model": ("optimizer.engine.allocation.model",),
    "optimizer.engine.greedy": ("optimizer.engine.placement.greedy",),
    "optimizer.engine.incumbent": ("optimizer.engine.placement.incumbent",),
    "optimizer.engine.offers": ("optimizer.engine.allocation.offers",),
    "optimizer.engine.options": ("optimizer.engine.placement.options", "optimizer.engine.lottery"),
    "optimizer.engine.placement": ("optimizer.engine.placement.steps", "optimizer.engine.placement._plan"),
    "optimizer.engine.placement_model": ("optimizer.engine.placement.model",),
    "optimizer.engine.polish": ("optimizer.engine.placement.polish",),
    "optimizer.engine.shortfall": ("optimizer.engine.allocation.shortfall",),
    "optimizer.engine.solve": ("optimizer.engine.allocation._stages",),
    "optimizer.explanations": ("optimizer.schedule.explanations",),
    "optimizer.figures": ("optimizer.schedule.figures",),
    "optimizer.job": ("optimizer.schedule.job",),
    "optimizer.market": ("optimizer.switching.market",),
    "optimizer.openings": ("optimizer.schedule.openings",),
    "optimizer.outlook": ("optimizer.schedule.outlook",),
    "optimizer.policies": ("optimizer.schedule.policies",),
    "optimizer.problem": ("optimizer.term.problem",),
    "optimizer.review": ("optimizer.schedule.review",),
    "optimizer.rules": ("optimizer.schedule.rules",),
    "optimizer.school": ("optimizer.term.school",),
    "optimizer.search": ("optimizer.engine.search",),
    "optimizer.settings": ("optimizer.term.settings",),
    "optimizer.switching": ("optimizer.switching.requests",),
    "optimizer.timetable": ("optimizer.schedule.timetable",),
    "scheduler.actions": ("scheduler.domain.actions",),
    "scheduler.backup": ("scheduler.operations.backup",),
    "scheduler.data_dir": ("scheduler.operations.data_dir",),
    "scheduler.demo": ("scheduler.operations.demo",),
    "scheduler.drafts": ("scheduler.domain.drafts", "scheduler.domain.versions"),
    "scheduler.filters": ("scheduler.views.drawing.filters",),
    "scheduler.forms": (
        "scheduler.views.forms.runs",
        "scheduler.views.forms.naming",
        "scheduler.views.forms.switches",
        "scheduler.domain._run_settings",
    ),
    "scheduler.grid": ("scheduler.views.drawing.timeline",),
    "scheduler.import_form": ("scheduler.views.forms.imports",),
    "scheduler.occupants": ("scheduler.exports.occupants",),
    "scheduler.outcomes": ("scheduler.domain.outcomes",),
    "scheduler.publishing": ("scheduler.domain.publishing", "scheduler.domain.versions"),
    "scheduler.pulse": ("scheduler.operations.pulse",),
    "scheduler.reports": ("scheduler.views.drawing.reports",),
    "scheduler.roll_forward": ("scheduler.domain.roll_forward",),
    "scheduler.runs": ("scheduler.domain.runs",),
    "scheduler.snapshots": ("scheduler.domain.snapshots",),
    "scheduler.supervisor": ("scheduler.operations.supervisor",),
    "scheduler.switch_requests": ("scheduler.domain.switch_requests",),
    "scheduler.switches": ("scheduler.domain.switches",),
    "scheduler.tokens": ("scheduler.domain.tokens",),
    "scheduler.upkeep": ("scheduler.operations.upkeep",),
    "scheduler.views.downloads": ("scheduler.downloads", "scheduler.exports._registry"),
    "scheduler.views.home": ("scheduler.views.terms", "scheduler.views.history", "scheduler.views.health"),
    "scheduler.views.runs": ("scheduler.downloads",),
    "surveys.choices": ("surveys.views.choices",),
    "surveys.demo_school": ("scheduler.operations.demo_school",),
    "surveys.facilities": ("surveys.domain.facilities", "surveys.domain.blocks"),
    "surveys.forms": ("surveys.views.forms",),
    "surveys.history": ("surveys.domain.history", "surveys.imports.past_terms"),
    "surveys.importing": ("surveys.imports.importing",),
    "surveys.log": ("surveys.domain.log", "surveys.domain.revisions", "surveys.views.log"),
    "surveys.notices": ("surveys.domain.notices",),
    "surveys.people": ("surveys.domain.people",),
    "surveys.reading.records": ("surveys.reading._section_fields",),
    "surveys.sections": ("surveys.domain.sections",),
    "surveys.spreadsheets": ("surveys.writing.spreadsheets",),
    "surveys.storing": ("surveys.imports.storing",),
    "surveys.submissions": ("surveys.domain.submissions",),
    "surveys.term_data": ("surveys.domain.term_data",),
    "surveys.terms": ("surveys.domain.terms",),
    "surveys.views.pages": ("surveys.downloads", "surveys.domain.people"),
    "surveys.views.people": ("surveys.views.log",),
    "surveys.views.setup": ("surveys.downloads",),
    "surveys.workbooks": ("surveys.writing.workbooks",),
}


def install(package: str) -> None:
    """Importing one module used to import its neighbours, so a package also finds an old one as its attribute."""
    if not any(isinstance(finder, _OldPathFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPathFinder())

    def find_old_module(name: str) -> ModuleType:
        if f"{package}.{name}" in HOMES:
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    vars(sys.modules[package])["__getattr__"] = find_old_module


class _OldPathFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in HOMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:
            return ModuleSpec(name, _AliasLoader())
        spec.loader = _ForwardingLoader(spec.loader)
        return spec


class _AliasLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        first, *others = HOMES[module.__name__]
        home = import_module(first)
        if others:
            _forward(home, others)
        sys.modules[module.__name__] = home


class _ForwardingLoader(Loader):
    def __init__(self, real: Loader) -> None:
        self._real = real

    def exec_module(self, module: ModuleType) -> None:
        self._real.exec_module(module)
        _forward(module, HOMES[module.__name__])

    def __getattr__(self, name: str) -> object:
        """Tracebacks and other tools ask a loader for the source."""
        return getattr(self._real, name)


def _forward(module: ModuleType, paths: Sequence[str]) -> None:
    """The homes are imported only when a name is missed, so that the project's own imports stay as they are."""
    # Patching tools look in the module's own namespace, and undo a name that was not there by deleting it. So a patched
    # name is set here as well as in its home, and deleting it puts back what the home had.
    patched: dict[str, tuple[ModuleType, object]] = {}

    def home_of(name: str) -> ModuleType | None:
        if name in vars(module) or name.startswith("_") or _is_submodule(module, name):
            return None
        return next((home for home in map(import_module, paths) if name in vars(home)), None)

    class Forwarding(ModuleType):
        def __getattr__(self, name: str) -> object:
            if name == "__all__":
                everywhere = (module, *map(import_module, paths))
                return sorted({known for home in everywhere for known in vars(home) if not known.startswith("_")})
            if home := home_of(name):
                return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        def __setattr__(self, name: str, value: object) -> None:
            if home := home_of(name):
                patched[name] = home, getattr(home, name)
            super().__setattr__(name, value)
            if name in patched:
                home, original = patched[name]
                setattr(home, name, value)
                if value is original:
                    # Undone by assignment. A copy left here would hide later changes in the home.
                    delattr(self, name)

        def __delattr__(self, name: str) -> None:
            if not home_of(name):
                super().__delattr__(name)
            if name in patched:
                home, original = patched.pop(name)
                setattr(home, name, original)

    module.__class__ = Forwarding


def _is_submodule(package: ModuleType, name: str) -> bool:
    """Importing a submodule reads and sets it on its package, which must not import the homes."""
    folders = vars(package).get("__path__")
    return folders is not None and PathFinder.find_spec(name, folders) is not None
