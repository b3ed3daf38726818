"""A systemd unit that keeps `premonn serve` running for one workspace."""

import sys
from getpass import getuser
from pathlib import Path

UNIT = """\
[Unit]
Description=premonn load forecasts
Wants=network-online.target
After=network-online.target time-sync.target
StartLimitIntervalSec=0

[Service]
User={user}
WorkingDirectory={folder}
# NAME=value lines, such as the passwords of feeds and outputs.
EnvironmentFile=-{folder}/premonn.env
ExecStart={command}
Restart=always
RestartSec=30
# serve stops its own runs and its Prefect server. What it leaves is killed.
KillMode=mixed
TimeoutStopSec=60
NoNewPrivileges=true

[Install]
WantedBy=multi-user.target
"""


def systemd_unit(root: Path, port: int) -> str:
    """For this user and this Python."""
    words = [sys.executable, "-P", "-m", "premonn", "--workspace", str(root), "serve", "--port", str(port)]
    command = " ".join(map(_quoted, words))
    return UNIT.format(user=getuser(), folder=str(root).replace("%", "%%"), command=command)


def _quoted(word: str) -> str:
    for sign, escaped in (("\\", "\\\\"), ('"', '\\"'), ("%", "%%"), ("$", "$$")):
        word = word.replace(sign, escaped)
    return f'"{word}"' if set(word) & set(" '\"\\") else word
