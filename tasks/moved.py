"""Keeps released import paths working, each with a DeprecationWarning that gives the new one."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from inspect import currentframe
from types import ModuleType
from typing import Any

# From a released module, or "module:name" for a name that left it, to the module that has it now.
MOVED = {
    "models.dayahead.features.features:LOG_KNEE": "models.arrays",
    "models.dayahead.features.features:soft_exp": "models.arrays",
    "models.dayahead.features.features:soft_log": "models.arrays",
    "models.dayahead.bounds": "models.dayahead.results.changes",
    "models.dayahead.drivers": "models.dayahead.inputs.drivers",
    "models.dayahead.events": "models.dayahead.inputs.events",
    "models.dayahead.history": "models.dayahead.inputs.history",
    "models.dayahead.issued": "models.dayahead.results.issued",
    "models.dayahead.lane": "models.dayahead.inputs.lane",
    "models.dayahead.learner": "models.dayahead.learning.learner",
    "models.dayahead.member": "models.dayahead.learning.member",
    "models.dayahead.notes": "models.dayahead.results.status",
    "models.dayahead.rest": "models.dayahead.learning.rest",
    "models.dayahead.scores": "models.dayahead.results.scores",
    "models.dayahead.shared": "models.dayahead.inputs.cut",
    "models.dayahead.timeline": "models.dayahead.inputs.timeline",
    "models.dayahead.trust.correction": "models.dayahead.inputs.correction",
    "models.dayahead.trust.estimate": "models.dayahead.inputs.estimate",
    "models.dayahead.trust.footprint": "models.dayahead.learning.fingerprint",
    "models.dayahead.twins": "models.dayahead.learning.twins",
    "models.dayahead.weather": "models.dayahead.inputs.weather",
    "models.dayahead.weather_scores": "models.dayahead.results.weather_scores",
    "tasks.compute.chunk:Work": "tasks.dayahead.work",
    "tasks.compute.chunking": "tasks.dayahead.chunking",
    "tasks.compute.families": "tasks.dayahead.families",
    "tasks.compute.release": "tasks.dayahead.reconciliation",
    "tasks.compute.wording": "tasks.runtime.wording",
    "tasks.embedded": "tasks.runtime.embedded",
    "tasks.embedded:prepare_mlflow": "tasks.tracking.client",
    "tasks.ingest:ingest_sources": "tasks.ingest.steps",
    "tasks.ingest_checks": "tasks.ingest.source_checks",
    "tasks.intake": "tasks.ingest",
    "tasks.intake.batch": "tasks.ingest.batch",
    "tasks.intake.findings": "tasks.ingest.findings",
    "tasks.intake.load": "tasks.ingest.load",
    "tasks.intake.session": "tasks.ingest.session",
    "tasks.intake.settings_checks": "tasks.ingest.settings_checks",
    "tasks.intake.totals": "tasks.ingest.totals",
    "tasks.intake.units": "tasks.ingest.units",
    "tasks.intake.vintages": "tasks.ingest.vintages",
    "tasks.issue": "tasks.dayahead.issue",
    "tasks.operations.alerts": "tasks.runtime.alerts",
    "tasks.operations.finish": "tasks.runtime.finish",
    "tasks.operations.health": "tasks.dayahead.health",
    "tasks.operations.lock": "tasks.runtime.lock",
    "tasks.operations.prefect_server": "tasks.runtime.prefect_server",
    "tasks.operations.watch": "tasks.dayahead.watch",
    "tasks.planning": "tasks.dayahead.planning",
    "tasks.progress": "tasks.runtime.progress",
    "tasks.publish": "tasks.dayahead.publish",
    "tasks.store.database:CONFIG": "tasks.store.engine",
    "tasks.reports.document": "tasks.operations.report",
    "tasks.reports.document:DETAILED_SERIES": "tasks.dayahead.review.section",
    "tasks.reports.document:render": "tasks.reports.templates",
    "tasks.reports.exports": "tasks.dayahead.exports",
    "tasks.reports.overview": "tasks.dayahead.review.overview",
    "tasks.reports.refresh": "tasks.operations.report",
    "tasks.reports.scores": "tasks.dayahead.scores",
    "tasks.reports.scores:amount": "tasks.reports.tables",
    "tasks.reports.series_review": "tasks.dayahead.review.series_review",
    "tasks.settings.workspace:Workspace": "tasks.ingest.workspace",
    "tasks.sources.deliveries": "tasks.ingest.deliveries",
    "tasks.sources.feeds.entsoe:MINUTES": "tasks.sources.files.publishers.entsoe",
    "tasks.sources.files.green_button:MAX_XML_BYTES": "tasks.sources.files.xml_documents",
    "tasks.sources.files.load:NotLoad": "tasks.sources.files.choice",
    "tasks.sources.files.series:REPEATED": "tasks.sources.files.keys",
    "tasks.sources.files.times:across_the_day": "tasks.sources.files.day_rows",
    "tasks.sources.files.times:numbered_periods": "tasks.sources.files.periods",
    "tasks.sources.keys": "tasks.ingest.keys",
    "tasks.sources.pulls": "tasks.ingest.pulls",
    "tasks.step": "tasks.runtime.step",
    "tasks.store.forecasts": "tasks.dayahead.store",
    "tasks.store.forecasts:PRODUCTION": "tasks.settings.labels",
    "tasks.store.inputs:DAY": "tasks.dayahead.inputs",
    "tasks.store.inputs:Stations": "tasks.dayahead.inputs",
    "tasks.store.inputs:many_series_data": "tasks.dayahead.inputs",
    "tasks.store.inputs:series_data": "tasks.dayahead.inputs",
    "tasks.store.intake": "tasks.ingest.store",
    "tasks.store.states": "tasks.dayahead.states",
    "tasks.summary": "tasks.runtime.summary",
    "tasks.tracking.load_curves": "tasks.dayahead.tracking.load_curves",
    "tasks.tracking.registry": "tasks.dayahead.tracking.registry",
    "tasks.tracking.run_page": "tasks.dayahead.tracking.run_page",
    # Registered models name this one as their loader.
    "tasks.tracking.saved_model": "tasks.dayahead.tracking.saved_model",
}
_LEFT = {path.partition(":")[0] for path in MOVED if ":" in path}


def _warn(old: str, new: str) -> None:
    """On the line that imported it, since Python shows such warnings only for the user's own code."""
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        level += "importlib._bootstrap" not in frame.f_code.co_filename  # warn skips these itself
        frame = frame.f_back
    warnings.warn(f"{old} has moved to {new}", DeprecationWarning, stacklevel=level)


def _forward_names(module: ModuleType, released: str) -> None:
    def find(name: str) -> Any:
        if (home := MOVED.get(f"{released}:{name}")) is None:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        _warn(f"{released}.{name}", f"{home}.{name}")
        return getattr(import_module(home), name)

    if released in _LEFT:
        vars(module)["__getattr__"] = find


class _MovedModule(Loader):
    """Gives the new module itself, so that classes and patches are the same by either path."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        _warn(old, MOVED[old])
        sys.modules[old] = import_module(MOVED[old])
        _forward_names(sys.modules[old], old)


class _ThinnedModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_names(module, self.name)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _MovedModule())
        if name in _LEFT and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _ThinnedModule(name, spec.origin)
            return spec
        return None


sys.meta_path.insert(0, _Finder())
