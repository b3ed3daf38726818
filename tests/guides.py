"""Follows a guide: saves its settings, runs its commands, and holds its output against theirs."""

import os
import re
import subprocess
from pathlib import Path

from tests.support import BIN

GUIDES = Path(__file__).parents[1] / "docs" / "guides"
RUN_UNTIL_STOPPED = ("premonn serve", "premonn ui")


def follow(name, folder, commands=BIN):
    """Returns all that was said. `commands` is the folder that holds premonn."""
    environment, said, latest = os.environ | {"PATH": f"{commands}{os.pathsep}{os.defpath}"}, "", ""
    text = (GUIDES / f"{name}.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "toml":
            (folder / "premonn.toml").write_text(block)
        elif language == "sh" and block.strip() not in RUN_UNTIL_STOPPED:
            script = ["bash", "-ec", f"exec 2>&1\n{block}pwd"]
            done = subprocess.run(script, cwd=folder, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout
            latest, _, place = done.stdout.rstrip().rpartition("\n")
            folder, said = Path(place), f"{said}{latest}\n"
        elif language == "text" and said:
            missing = [line for line in block.splitlines() if _wording(line) not in _wording(latest)]
            assert missing == [], latest
    return said


def _wording(text):
    """Figures may differ in their last digits from one machine to another."""
    return " ".join(re.sub(r"\d[\d.,]*\d|\d", "0", text).split())
