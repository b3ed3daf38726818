"""Whatever a release let a program import, call or query is still there."""

import json
import os
import subprocess
import sys

import pytest

from tasks.moved import MOVED
from tasks.store.database import query_text

# Prints the parameters of each public name and method. Given such a listing, looks its names up instead.
LISTING = """
import ast, functools, importlib, inspect, json, pathlib, sys, warnings
import premonn

def defined(body, prefix=""):
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", None)]) if not prefix else []
        names = [n.id for each in targets if each for n in ast.walk(each) if isinstance(n, ast.Name)]
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        for name in names:
            if not name.startswith("_"):
                yield prefix + name
                if isinstance(node, ast.ClassDef):
                    yield from defined(node.body, name + ".")

def parameters(module, name):
    found = functools.reduce(getattr, name.split("."), module)
    found = getattr(found, "fn", found)
    if not getattr(found, "__module__", "").startswith(("premonn", "flows", "tasks", "models")):
        return []
    try:
        taken = inspect.signature(found).parameters.values()
        return [[each.name, each.default is each.empty, each.kind.name] for each in taken]
    except (TypeError, ValueError):
        return []

if sys.argv[1] == "-":
    wanted = json.load(sys.stdin)
else:
    root = pathlib.Path(sys.argv[1])
    files = [f for top in ("premonn", "flows", "tasks", "models") for f in (root / top).rglob("[!_]*.py")]
    files += root.glob("tasks/*/__init__.py")
    wanted = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"):
        list(defined(ast.parse(file.read_text()).body)) for file in files
    }
modules = {name: importlib.import_module(name) for name in wanted}
print(json.dumps({path: {name: parameters(modules[path], name) for name in wanted[path]} for path in wanted}))
"""
# Prints the numbers that the given modules define. Given such a listing, looks its names up instead.
CONSTANTS = """
import ast, importlib, inspect, json, sys

def value(path):
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)

paths = json.load(sys.stdin) if sys.argv[1] == "-" else [
    f"{module}:{node.id}"
    for module in sys.argv[1:]
    for line in ast.parse(inspect.getsource(importlib.import_module(module))).body
    for target in getattr(line, "targets", [])
    for node in ast.walk(target)
    if isinstance(node, ast.Name) and not node.id.startswith("_")
]
print(json.dumps({path: str(value(path)) for path in paths if isinstance(value(path), int | float | range)}))
"""


def python(*arguments, **options):
    done = subprocess.run([sys.executable, "-P", *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


def takes_the_same_calls(old, new):
    by_place = [name for name, _, kind in old if "POSITIONAL" in kind]
    required = {name for name, needed, kind in new if needed and not kind.startswith("VAR")}
    return (
        [name for name, *_ in new[: len(by_place)]] == by_place
        and {name for name, *_ in old} <= {name for name, *_ in new}
        and required <= {name for name, needed, _ in old if needed}
    )


def test_every_name_imports_and_takes_the_same_arguments(release):
    then = python("-c", LISTING, release, env=os.environ | {"PYTHONPATH": str(release)}).stdout
    old, new = json.loads(then), json.loads(python("-c", LISTING, "-", input=then).stdout)
    assert old["models.dayahead.history"]["History"][0][0] == "data"
    changed = [
        f"{path}.{name}"
        for path, names in old.items()
        for name in names
        if not takes_the_same_calls(old[path][name], new[path][name])
    ]
    assert not changed


def test_everyquery_text_keeps_its_name(release):
    assert all([query_text(file.stem) for file in release.glob("sql/queries/**/*.sql")] or [False])


def test_an_old_path_gives_the_same_object_and_names_the_new_one_on_the_users_line():
    script = (
        "from tasks.issue import Outcome\n"
        "from tasks.settings.workspace import Workspace, file_name\n"
        "import tasks.intake.batch, tasks.ingest.batch, tasks.dayahead.issue as new\n"
        "assert Outcome is new.Outcome and tasks.intake.batch is tasks.ingest.batch"
    )
    said = python("-c", script).stderr
    assert "<string>:1: DeprecationWarning: tasks.issue has moved to tasks.dayahead.issue" in said
    assert (
        "<string>:2: DeprecationWarning: tasks.settings.workspace.Workspace has moved to tasks.ingest" in said
    )
    assert "file_name has" not in said


def test_old_paths_of_models_need_no_other_import_and_leave_a_users_own_tasks_alone():
    script = (
        "from models.dayahead.history import History, TURNS\n"
        "from models.dayahead.rest import Rota\n"
        "from models.dayahead.trust import level, estimate\n"
        "import sys, models.dayahead.learning.rest as rest, models.dayahead.inputs.estimate as new\n"
        "assert Rota is rest.RestSchedule and estimate is new and level.FADING_DAYS == 120\n"
        "assert not {'tasks', 'premonn'} & set(sys.modules)"
    )
    said = python("-c", script).stderr
    assert "<string>:1: DeprecationWarning: models.dayahead.history.TURNS has moved to" in said
    assert "rest.Rota has moved to models.dayahead.learning.rest.RestSchedule" in said
    assert "is deprecated: use models.checks.load.check_load" in said


# The newest release, since some of them differ between releases.
@pytest.mark.parametrize("release", ["64cb3de"], indirect=True)
def test_constants_that_have_moved_keep_their_values(release):
    paths = {path.partition(":")[0] for path in MOVED if path.startswith("models.")}
    paths = [path for path in paths if (release / f"{path.replace('.', '/')}.py").exists()]
    then = python("-c", CONSTANTS, *paths, env=os.environ | {"PYTHONPATH": str(release)}).stdout
    old, new = json.loads(then), json.loads(python("-c", CONSTANTS, "-", input=then).stdout)
    assert "models.dayahead.screening:STUCK_HOURS" in old
    # One that is still at work where it was released may be tuned.
    assert not [
        name for name in old if old[name] != new[name] and {name, name.partition(":")[0]} & set(MOVED)
    ]
