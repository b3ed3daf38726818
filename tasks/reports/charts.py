"""Charts as inline SVG, which takes milliseconds where a plotting library would take seconds each night."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from tasks.reports.style import FIXED, GRID, INK, MUTED

WIDE, HALF, HEIGHT = 1080, 530, 250
LEFT, RIGHT, BOTTOM, LEGEND_ROW = 72, 22, 46, 18
# Lines differ in pattern as well as in colour.
DASHES = ("none", "7 3", "2 2", "9 3 2 3", "4 4")
Ticks = dict[float, str]


@dataclass
class Canvas:
    """Axes that marks are added to, in the data's own coordinates."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    width: int
    top: int = 10
    parts: list[str] = field(default_factory=list)

    def x(self, values: Any) -> Any:
        low, high = self.x_range
        return LEFT + (np.asarray(values, float) - low) / (high - low or 1) * (self.width - LEFT - RIGHT)

    def y(self, values: Any) -> Any:
        low, high = self.y_range
        return self.top + (high - np.asarray(values, float)) / (high - low or 1) * self.plot_height

    @property
    def plot_height(self) -> int:
        return HEIGHT - BOTTOM

    def text(self, x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> None:
        self.parts.append(
            f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'
        )

    def path(self, x: Any, y: Any) -> str:
        """Broken where a value is missing. A lone point shows as a dot."""
        moves, drawing = [], False
        for across, down in zip(self.x(x).tolist(), self.y(y).tolist(), strict=True):
            if present := down == down:
                moves.append(f"L{across:.1f} {down:.1f}" if drawing else f"M{across:.1f} {down:.1f}h0")
            drawing = present
        return "".join(moves)

    def legend(self, strokes: dict[str, str]) -> None:
        """Call first: it pushes the plot down."""
        x = LEFT
        for name, stroke in strokes.items():
            needed = 42 + round(7.3 * len(name))
            if x + needed > self.width and x > LEFT:
                x, self.top = LEFT, self.top + LEGEND_ROW
            self.parts.append(f'<path d="M{x} {self.top}h24" {stroke}/>')
            self.text(x + 29, self.top + 4, name, "start", f'fill="{INK}"')
            x += needed
        self.top += LEGEND_ROW

    def axes(self, x_ticks: Ticks, y_ticks: Ticks, x_label: str, y_label: str) -> None:
        floor = self.top + self.plot_height
        for value, words in y_ticks.items():
            self.parts.append(f'<path d="M{LEFT} {self.y(value):.0f}H{self.width - RIGHT}" stroke="{GRID}"/>')
            self.text(LEFT - 7, self.y(value) + 4, words, "end")
        for value, words in x_ticks.items():
            self.parts.append(f'<path d="M{self.x(value):.0f} {floor}v5" stroke="{MUTED}"/>')
            self.text(self.x(value), floor + 18, words)
        self.text((LEFT + self.width - RIGHT) / 2, floor + 38, x_label)
        self.text(-(self.top + floor) / 2, 13, y_label, more='transform="rotate(-90)"')

    def svg(self, title: str) -> Markup:
        size = f"0 0 {self.width} {self.top + HEIGHT}"
        return Markup(
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{size}" role="img" '
            f'aria-label="{escape(title)}" '
            f'font-family="system-ui, sans-serif" font-size="12" fill="{MUTED}" style="background:#fff">'
            f"{''.join(self.parts)}</svg>"
        )


def round_ticks(low: float, high: float) -> Ticks:
    """About six round values that enclose the range."""
    high = high if high > low else low + (abs(low) or 1)
    rough = (high - low) / 6
    power = 10 ** np.floor(np.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough)
    decimals = max(0, -int(np.floor(np.log10(step))))
    values = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.0
    return {float(value): f"{value:,.{decimals}f}" for value in values}


def _positions(index: pd.Index, width: int) -> tuple[np.ndarray, Ticks]:
    """Where an index of hours, dates or zoned times lies, and its ticks."""
    if not isinstance(index, pd.DatetimeIndex):
        every = 3 if len(index) > 8 else 1
        return index.to_numpy(float), {hour: f"{hour:02d}:00" for hour in index if hour % every == 0}
    seconds = index.as_unit("s").asi8
    if index.tz and seconds[-1] - seconds[0] < 2 * 86400:
        marked, pattern = (
            index[(index.minute == 0) & (index.hour % (3 if len(index) > 8 else 1) == 0)],
            "%H:%M",
        )
    else:
        marked, pattern = index[index == index.normalize()], "%d %b"
        if len(marked) > 100:
            marked, pattern = marked[marked.day == 1], "%b %Y"
    marked = marked[:: max(1, -(-len(marked) // (width // 75)))]
    return seconds, dict(zip(marked.as_unit("s").asi8.tolist(), marked.strftime(pattern), strict=True))


def lines(
    table: pd.DataFrame,
    colours: dict[str, str],
    labels: tuple[str, str],
    width: int = HALF,
    band: pd.DataFrame | None = None,
    from_zero: bool = False,
) -> Canvas:
    """A line for each column. `band` has a low and a high column on the same index."""
    table = table.dropna(axis=1, how="all")
    x, x_ticks = _positions(table.index, width)
    values = np.concatenate([each.to_numpy(float).ravel() for each in (table, band) if each is not None])
    values = np.append(values[np.isfinite(values)], [0.0] if from_zero or table.empty else [])
    y_ticks = round_ticks(values.min(), values.max())
    canvas = Canvas((x[0], x[-1]), (min(y_ticks), max(y_ticks)), width)
    strokes = {name: _stroke(name, colours) for name in table}
    shade = f'"{FIXED["combined"]}" opacity=".22"'
    canvas.legend(strokes | ({} if band is None else {"5–95% band": f'stroke-width="10" stroke={shade}'}))
    canvas.axes(x_ticks, y_ticks, *labels)
    if band is not None:
        known = band.notna().all(axis=1).to_numpy()
        for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(known)) + 1):
            low, high = band.to_numpy(float)[run].T
            outline = canvas.path(np.r_[x[run], x[run][::-1]], np.r_[low, high[::-1]])
            canvas.parts.append(f'<path d="{outline}" fill={shade}/>')
    for name, stroke in strokes.items():
        cap = 'stroke-linecap="round"' if '"none"' in stroke or len(x) == 1 else ""
        canvas.parts.append(f'<path d="{canvas.path(x, table[name])}" fill="none" {cap} {stroke}/>')
    return canvas


def _stroke(name: str, colours: dict[str, str]) -> str:
    leads = name in ("actual", "combined")
    dash = "none" if leads else DASHES[list(colours).index(name) % len(DASHES)]
    thickness = {"combined": 2.6, "actual": 1.2}.get(name, 1.5)
    return f'stroke="{colours[name]}" stroke-width="{thickness}" stroke-dasharray="{dash}"'


def bars(values: pd.Series, labels: tuple[str, str]) -> Canvas:
    values = values.dropna()
    y_ticks = round_ticks(0, 1.08 * values.to_numpy().max(initial=0))
    canvas = Canvas((-0.6, len(values) - 0.4), (0, max(y_ticks)), HALF)
    canvas.axes(dict(enumerate(values.index)), y_ticks, *labels)
    thickness = min(40, 0.7 * float(canvas.x(1) - canvas.x(0)))
    decimals = max(0, 2 - int(np.floor(np.log10(max(y_ticks)))))
    for place, value in enumerate(values):
        stroke = f'stroke="{FIXED["combined"]}" opacity=".8" stroke-width="{thickness:.0f}"'
        canvas.parts.append(f'<path d="{canvas.path([place, place], [0, value])}" {stroke}/>')
        canvas.text(canvas.x(place), canvas.y(value) - 4, f"{value:,.{decimals}f}")
    return canvas


def leader_map(weights: pd.DataFrame, colours: dict[str, str], labels: tuple[str, str]) -> Canvas:
    """From weights by (day, hour): each cell has the leading column's colour, as deep as its weight."""
    days, hours = (weights.index.get_level_values(level) for level in (0, 1))
    x, x_ticks = _positions(pd.date_range(days.min(), days.max()), WIDE)
    canvas = Canvas((x[0] - 43200, x[-1] + 43200), (hours.max() + 1, hours.min()), WIDE)
    canvas.legend({name: f'stroke="{colours[name]}" stroke-width="10"' for name in weights})
    canvas.axes(x_ticks, _positions(hours.unique(), WIDE)[1], *labels)
    width, height = float(canvas.x(86400) - canvas.x(0)), float(canvas.y(1) - canvas.y(0))
    cells: dict[tuple[str, float], list[str]] = {}
    corners = zip(canvas.x(days.as_unit("s").asi8 - 43200), canvas.y(hours), strict=True)
    for (left, top), name, weight in zip(corners, weights.idxmax(axis=1), weights.max(axis=1), strict=True):
        square = f"M{left:.1f} {top:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z"
        cells.setdefault((name, round(weight, 1)), []).append(square)
    for (name, weight), squares in cells.items():
        paint = f'fill="{colours[name]}" opacity="{0.15 + 0.85 * weight:.2f}"'
        hint = f"<title>{escape(name)}: {weight:.0%}</title>"
        canvas.parts.append(f'<path d="{"".join(squares)}" {paint}>{hint}</path>')
    return canvas
