"""Imports run one way, and the numerics touch nothing outside."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "flows": {"premonn", "duckdb", "numpy", "scipy", "sklearn"},
    "tasks": {"premonn", "flows"},
    "models": {
        "premonn",
        "flows",
        "tasks",
        "sql",
        "prefect",
        "duckdb",
        "mlflow",
        "pathlib",
        "os",
        "time",
        "httpx",
    },
}


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_layer(layer):
    files = list((ROOT / layer).rglob("*.py"))
    wrong = [
        (file, name) for file in files for name in imported(file) if name.split(".")[0] in FORBIDDEN[layer]
    ]
    assert files and not wrong
