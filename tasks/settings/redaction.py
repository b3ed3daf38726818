"""Takes secrets out of any text that leaves premonn."""

import os
import re
from urllib.parse import unquote

HIDDEN = "***"
# Their whole value is a secret.
VARIABLES = (
    "PREMONN_WEBHOOK",
    "PREMONN_HEARTBEAT",
    "PREFECT_API_KEY",
    "PREFECT_API_AUTH_STRING",
    "MLFLOW_TRACKING_PASSWORD",
    "MLFLOW_TRACKING_TOKEN",
)
ADDRESSES = ("PREFECT_API_URL", "PREFECT_UI_URL", "MLFLOW_TRACKING_URI")
# Anything shorter would be found in ordinary words.
SHORTEST = 6
LOGIN = re.compile(r"(?<=://)[^\s'\"<>()]*@|(?<![\w.%-])[\w.%-]+:[^\s/@'\"<>]+@(?=\w)")
QUERY = re.compile(r"(://[^\s?'\"<>]+\?)[^\s'\"<>)]+")


def redacted(text: str) -> str:
    """Without the logins and queries of addresses, and the secrets of the servers that premonn talks to.

    >>> redacted("no answer from https://ann:sesame@host/api?key=1")
    'no answer from https://host/api?***'
    """
    for secret in _secrets():
        text = text.replace(secret, HIDDEN)
    return QUERY.sub(rf"\1{HIDDEN}", LOGIN.sub("", text) if "@" in text else text)


def _secrets() -> list[str]:
    logins = [os.environ.get(name, "").partition("://")[2].rpartition("@")[0] for name in ADDRESSES]
    found = [os.environ.get(name, "") for name in VARIABLES] + [login.split(":", 1)[-1] for login in logins]
    return sorted(
        (each for each in {*found, *map(unquote, found)} if len(each) >= SHORTEST), key=len, reverse=True
    )
