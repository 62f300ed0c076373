"""The quarter's mornings as one picture."""

from collections.abc import Iterator, Sequence
from html import escape

from benchmarks.quarter.planners import Planner

KINDS = {
    "quiet": ("#d5dde5", "plan kept"),
    "adjusted": ("#7fb2dc", "adjusted, with proof"),
    "routine": ("#3d6d96", "first plan, or routine"),
    "person": ("#d9480f", "needs a person"),
}
LEFT, DAY, ROW, BLOCK = 120, 6, 18, 74


def svg(races: Sequence[Sequence[Planner]]) -> str:
    """Each race has the gate first, and then solving nightly."""
    days = len(races[0][0].mornings)
    width, height = LEFT + DAY * days + 220, BLOCK * len(races) + 40
    parts = [f'<rect width="{width}" height="{height}" fill="#fff"/>']
    for number, (gate, nightly, *_) in enumerate(races):
        parts += _race(gate, nightly, 20 + BLOCK * number)
    for number, (colour, name) in enumerate(KINDS.values()):
        x = LEFT + 150 * number
        parts += [_box(x, height - 23, 12, 12, colour), _text(x + 17, height - 13, name)]
    parts.append(_text(LEFT + 150 * len(KINDS), height - 13, "▾ a shock"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'font-family="sans-serif" font-size="12" fill="#1c2733">\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _race(gate: Planner, nightly: Planner, top: int) -> Iterator[str]:
    world, right = gate.world, LEFT + DAY * len(gate.mornings) + 10
    yield _text(10, top, world.title, 'font-weight="bold"')
    for shock in world.shocks:
        yield _text(LEFT + DAY * shock.day + 2, top + 6, "▾", 'text-anchor="middle"')
    for row, (name, planner) in enumerate([("Steadyplan", gate), ("Solving nightly", nightly)]):
        y = top + 8 + ROW * row
        yield _text(10, y + 12, name)
        for day, morning in enumerate(planner.mornings):
            yield _box(LEFT + DAY * day, y, DAY - 1, ROW - 3, KINDS[morning][0])
        told = f"{planner.mornings.count('person')} of {len(planner.mornings)}"
        if planner is gate:
            told += f", result {lead(gate, nightly):+.1%}".replace("-", "−")
        yield _text(right, y + 12, told)


def lead(planner: Planner, nightly: Planner) -> float:
    """By how much its result is better, as a share."""
    level = nightly.world.result()
    return planner.world.model.sense * (planner.world.result() - level) / abs(level)


def _box(x: int, y: int, width: int, height: int, colour: str) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{colour}"/>'


def _text(x: int, y: int, words: str, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" {style}>{escape(words)}</text>'
