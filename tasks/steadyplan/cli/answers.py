"""Explanations, what-ifs and back-tests as the terminal shows them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from steadyplan import prose
from steadyplan.cli import decisions, terminal
from steadyplan.stability.inputs import Input, Move

if TYPE_CHECKING:
    from steadyplan.inquiry.explain import Explanation
    from steadyplan.inquiry.replay import Tally
    from steadyplan.inquiry.what_if import Answer

Row = Mapping[str, Any]
_MOST_LINES = 20
_MOST_MARGINS = 8


def show_explanation(explanation: "Explanation") -> None:
    decisions.show([explanation.decision])
    _section("Its data", map(_finding, explanation.findings))
    _section("What has moved since the plan was made", map(_cause, explanation.headroom))
    if plan := explanation.plan:
        title = f"Plan {plan['plan_id']} of {plan['plan_date']}, {plan['status']}"
        _plan(title, next(iter(explanation.plan_rows.values()), []))
    _section(
        "How it differs from the plan before",
        (_change(row["change"], row["cause"]) for row in explanation.changes),
    )
    for topic, remarks in groupby(explanation.remarks, lambda remark: remark.topic):
        _section(topic, (remark.text for remark in remarks))
    good = [row for row in explanation.margins if row["keeps"] == "tolerance"]
    tightest = sorted((row for row in good if 0 < _room(row) < math.inf), key=_room)[:_MOST_MARGINS]
    _section(
        "The tightest margins: the plan stays good while, one at a time", map(_margin, tightest)
    )
    limits = [row for row in explanation.margins if row["keeps"] == "adjustable"]
    tightest = sorted((r for r in limits if 0 < _room(r) < math.inf), key=_room)[:_MOST_MARGINS]
    _section("An adjustment is enough while, one at a time", map(_margin, tightest))
    _section("What more would gain", (_worth(row) for row in explanation.worths if row["gain"]))
    for model in explanation.namesakes:
        terminal.say(f"\nThe {model} model has a unit of this name too: add --model {model}.")


def show_what_if(answer: "Answer") -> None:
    outcome = {
        "keep": f"the gate would keep the plan, by {answer.evidence}",
        "replan": "the gate would replan",
        "first_plan": "there is no plan in force",
        "blocked": "the unit would be blocked",
    }[answer.decision]
    if answer.adjusted:
        outcome = f"the gate would adjust the plan, using {answer.band_used:.0%} of the band"
    elif answer.replanned_for == "unproved":
        outcome = "the gate would hold the plan, but not prove it"
    terminal.heading(f"{answer.plan_date}  {answer.unit} ({answer.model}): {outcome}")
    terminal.say(answer.reason, indent=4)
    _section("Changed inputs", answer.changed_inputs or ["None."])
    _section("The adjustment", (_change(each.words, each.cause) for each in answer.adjustment))
    for topic, remarks in groupby(answer.consequences, lambda remark: remark.topic):
        _section(topic, (remark.text for remark in remarks))
    if answer.best_objective is None:
        return
    kept = "does not fit" if answer.kept_objective is None else prose.number(answer.kept_objective)
    figures = [f"The best plan ({answer.best_status}): {prose.number(answer.best_objective)}"]
    if answer.decision == "first_plan":
        _plan(figures[0], next(iter(answer.best_rows.values()), []))
        return
    _section("Objective on these inputs", [f"The plan in force: {kept}", *figures])
    changes = [change.words for change in answer.best_changes]
    _section("How the best plan differs", changes or ["Not at all."])


def show_backtest(tallies: Sequence["Tally"]) -> None:
    for (model, unit), group in groupby(tallies, lambda tally: (tally.model, tally.unit)):
        own = list(group)
        columns = [_tally(tally) for tally in own]
        terminal.heading(f"{unit} ({model}), {prose.counted(own[0].nights, 'night')}")
        header, *rows = ([name, *(column[name] for column in columns)] for name in columns[0])
        terminal.table(header, rows)
        terminal.say()


def _tally(tally: "Tally") -> dict[str, str]:
    share = "its own amount" if tally.tolerance is None else f"{tally.tolerance * 100:g}%"
    return {
        "": "solve every night" if tally.strategy == "nightly" else f"gate at {share}",
        "keeps": str(tally.keeps),
        "adjustments": str(tally.adjustments),
        "replans": str(tally.replans),
        "held, not proved": str(tally.held),
        "blocked": str(tally.blocked),
        "plan moved": f"{tally.plan_changed:.0%}",
        "lines touched": f"{tally.lines_touched:,}",
        "warnings sent": str(tally.warnings),
        "full solves": str(tally.nights_solved),
        "solver seconds": f"{tally.solver_seconds:.2f}",
        "total regret": prose.number(round(tally.total_regret, 2)),
        "mean regret": f"{tally.mean_regret:.2%}",
        "worst regret": f"{tally.worst_regret:.2%}",
        "wrong keeps": str(tally.wrong_keeps),
        "wrong adjustments": str(tally.wrong_adjustments),
    }


def _section(title: str, lines: Iterable[str]) -> None:
    shown = list(lines)
    if shown:
        terminal.say()
        terminal.heading(title)
        for line in shown[:_MOST_LINES]:
            terminal.say(line, indent=2)
        _left_out(len(shown))


def _plan(title: str, rows: Sequence[Row]) -> None:
    terminal.say()
    terminal.heading(title)
    if rows:
        names = [name for name in rows[0] if name != "plan_id"][:6]
        texts = next((n for n, name in enumerate(names) if not isinstance(rows[0][name], str)), 0)
        cells = [[_cell(row[name]) for name in names] for row in rows[:_MOST_LINES]]
        terminal.table([name.replace("_", " ") for name in names], cells, text_columns=texts)
        _left_out(len(rows))


def _left_out(count: int) -> None:
    if count > _MOST_LINES:
        terminal.say(f"... and {count - _MOST_LINES:,} more; --json has them all.", indent=2)


def _cell(value: object) -> str:
    return prose.number(value) if isinstance(value, float) else "" if value is None else str(value)


def _finding(row: Row) -> str:
    place = ".".join(filter(None, (row["table_name"], row["column_name"])))
    examples = prose.listed([f"({key})" for key in row["examples"].splitlines()], most=2)
    return f"{row['severity'].capitalize()} in {place}. {row['message']} {examples}".rstrip()


def _change(words: str, cause: str | None) -> str:
    return f"{words}, as {cause}" if cause else words


def _cause(row: Row) -> str:
    move = Move(_input(row), row["old_value"], row["new_value"], bool(row["planned"]))
    return f"{row['share']:4.0%}  {move}"


def _room(margin: Row) -> float:
    """How far the nearer end is, as a share of the input."""
    ends = [end for end in (margin["lower"], margin["upper"]) if end is not None]
    if not ends or not margin["base"]:
        return math.inf
    return float(min(abs(end / margin["base"] - 1) for end in ends))


def _margin(row: Row) -> str:
    lower, upper = (
        None if row[end] is None else prose.rounded_towards(row[end], row["base"])
        for end in ("lower", "upper")
    )
    span = (
        f"from {lower} to {upper}"
        if lower and upper
        else f"above {lower}"
        if lower
        else f"below {upper}"
    )
    text = f"{_input(row)}, now {prose.number(row['base'])}, stays {span}"
    text += "" if row["exact"] else " (or wider)"
    beyond = [
        f"{side} {end}, {row[side]}"
        for side, end in (("below", lower), ("above", upper))
        if row[side]
    ]
    return "; ".join([text, *beyond])


def _worth(row: Row) -> str:
    gain = prose.number(row["gain"])
    if row["parameter"] == "pin":
        return f"lifting {_input(row)}: {gain}"
    return f"{_input(row)}, {prose.number(row['step'])} more: {gain}"


def _input(row: Row) -> Input:
    return Input(row["parameter"], row["item"])
