"""What a flow tells the person who ran it."""

from dataclasses import dataclass, field
from pathlib import Path

from tasks.settings.redaction import redacted


@dataclass
class Summary:
    """`warnings` left the job done, if less well. Any of `failures` makes the run a failed one."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    # The file of the run's main table, for a command that prints it.
    table: Path | None = None

    def __add__(self, other: "Summary") -> "Summary":
        return Summary(
            self.lines + other.lines,
            self.warnings + other.warnings,
            self.failures + other.failures,
            self.table or other.table,
        )

    def tolerated(self) -> "Summary":
        """The same, for a step whose failures must not stop the run."""
        return Summary(self.lines, self.warnings + self.failures, table=self.table)

    def without_secrets(self) -> "Summary":
        lines, warnings, failures = (
            list(map(redacted, each)) for each in (self.lines, self.warnings, self.failures)
        )
        return Summary(lines, warnings, failures, self.table)

    def checked(self) -> "Summary":
        """End a flow: raises if anything failed, so that Prefect shows the run as failed."""
        if self.failures:
            raise RunFailed(self)
        return self


class RunFailed(Exception):
    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "\n".join(self.summary.failures)
