"""A workspace with every series by name, also those that only a source can tell."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from models.errors import PremonnError
from tasks.settings.workspace import WorkspaceFolder

if TYPE_CHECKING:
    from tasks.settings.document import Document
    from tasks.settings.series import SeriesSettings


class Workspace(WorkspaceFolder):
    @cached_property
    def settings(self) -> "Document":
        """The settings with every series by its own name."""
        series: dict[str, SeriesSettings] = {}
        for member in self._members():
            if member.name in series:
                raise PremonnError(
                    f"{self.settings_file}: [series.{series[member.name].site}] and [series.{member.site}] "
                    f'both declare a series "{member.name}": rename one, in the settings or in its source'
                )
            series[member.name] = member
        return self.declared.model_copy(update={"series": series})

    def _members(self) -> list["SeriesSettings"]:
        blocks = list(self.declared.series.values())
        if not any(block.all_series for block in blocks):
            return blocks
        from tasks.ingest.keys import keys_of_blocks

        keys = keys_of_blocks(self.root, self.database, [block for block in blocks if block.all_series])
        # A block that was never readable stands for itself, so that ingest reports it and others go on.
        return [
            member
            for block in blocks
            for member in (block.members(keys[block.site]) if keys.get(block.site) else [block])
        ]

    def series(self, names: Sequence[str] | None = None) -> list["SeriesSettings"]:
        """The named series, or all of them."""
        known = self.settings.series
        if not known:
            raise PremonnError(f"{self.settings_file} has no series: add a [series.<name>] block")
        for name in names or ():
            if name not in known:
                some = ", ".join(list(known)[:20]) + (", ..." if len(known) > 20 else "")
                raise PremonnError(f'series "{name}" is not in {self.settings_file}: use {some}')
        return [known[name] for name in dict.fromkeys(names or known)]
