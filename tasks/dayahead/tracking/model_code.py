"""What a registered model needs in order to run elsewhere. No package index has premonn itself."""

from importlib.metadata import packages_distributions, version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from models.dayahead.settings import ForecastSettings
from tasks.dayahead.tracking import premonn_model

PACKAGES = ("premonn", "models", "tasks", "flows", "sql")
# All that the day-ahead models import.
LIBRARIES = ("holidays", "numpy", "pandas", "pydantic", "scikit-learn", "scipy", "threadpoolctl", "tzdata")


def code_paths(scratch: Path) -> list[str]:
    """The loader, and the source as one archive, since MLflow uploads each file by itself."""
    home = Path(__file__).parents[3]
    with ZipFile(scratch / premonn_model.CODE, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(file for name in PACKAGES for file in (home / name).rglob("*.py")):
            archive.write(file, file.relative_to(home))
    return [premonn_model.__file__, str(scratch / premonn_model.CODE)]


def requirements(settings: ForecastSettings) -> list[str]:
    """As they are installed here, with the library of any estimator that the settings name."""
    modules = [getattr(each, "estimator", "").partition(".")[0] for each in settings.roster.values()]
    providers = packages_distributions() if any(modules) else {}
    own = [name for module in modules for name in providers.get(module, ())]
    return [f"{name}=={version(name)}" for name in dict.fromkeys([*LIBRARIES, *own])]
