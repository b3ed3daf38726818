"""Takes secrets from the environment, and keeps them out of messages."""

import os
import re
from urllib.parse import quote, quote_plus

from models.errors import PremonnError

PLACEHOLDER = re.compile(r"\$\{(\w+)\}")


class Secrets:
    """The secrets of one fetch."""

    def __init__(self) -> None:
        self.values: set[str] = set()

    def get(self, variable: str) -> str:
        value = os.environ.get(variable, "").strip()
        if not value:
            raise PremonnError(f"the environment variable {variable} is not set: set it where premonn runs")
        self.values.add(value)
        return value

    def fill(self, text: str) -> str:
        """`text` with each ${NAME} replaced."""
        return PLACEHOLDER.sub(lambda found: self.get(found[1]), text)

    def hide(self, text: str) -> str:
        forms = {form for v in self.values for form in (v, quote(v), quote(v, safe=""), quote_plus(v))}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "***")
        return text
