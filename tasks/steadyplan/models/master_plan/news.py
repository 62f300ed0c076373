"""The inputs' moves, as people should hear of them."""

import datetime as dt
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.master_plan.plan import Arrival, Order, Position
from steadyplan.models.master_plan.problem import Problem
from steadyplan.stability.inputs import Input, Move


def restated(problem: Problem, moves: list[Move]) -> list[Move]:
    """Orders that ship, receipts that come and forecasts that roll on are no news, and a count is
    news only where it departs from the plan."""
    position, news = problem.position, News(problem)
    surprises = [
        Move(Input("stock", item), expected, found, planned=True)
        for item, expected in position.expected.items()
        if abs((found := position.stock.get(item, 0.0)) - expected) > 1e-6 * (1 + expected)
    ]
    told = (news.told(move) for move in moves)
    return [move for move in told if move] + surprises


class News:
    """Tonight's orders and receipts, and last night's, by the names of their readings."""

    def __init__(self, problem: Problem) -> None:
        self._problem, position = problem, problem.position
        self._before = problem.standing.position if problem.standing else position
        self.orders, self.last_orders = _orders(position), _orders(self._before)
        self.receipts, self.last_receipts = _receipts(position), _receipts(self._before)
        self.entries = {entry.name: entry for entry in problem.calendar.entries}

    def told(self, move: Move) -> Move | None:
        match move.input.parameter:
            case "order_quantity":
                words = self._order(move)
            case "receipt":
                words = self._receipt(move)
            case "calendar_share":
                words = self._closure(move)
            case "stock":
                return None
            case "forecast" | "priority" | "due_date" | "receipt_date":
                words = self._changed(move)
            case "material_quantity" | "routing_hours" | "setup_hours":
                product, _, other = move.input.item.partition(" / ")
                noun = move.input.parameter.replace("_", " ")
                words = _renamed(move, f"the {noun} of {other} for {product}")
            case _:
                return move
        return replace(move, words=words) if words else None

    def _order(self, move: Move) -> str:
        item, today = move.input.item, self._problem.horizon.today
        if (order := self.orders.get(item) or self.last_orders.get(item)) is None:
            return ""
        if move.before is not None and move.after is not None:
            return _renamed(move, f"order {order.order_id} for {order.product}")
        if order.shipped >= order.quantity or (not move.after and (order.due or today) <= today):
            return ""
        due = prose.day(order.due) if order.due else "now"
        what = f"order {order.order_id} for {prose.number(order.quantity)} {order.product}"
        return f"{what}, due {due}, is {'gone' if move.after is None else 'new'}"

    def _receipt(self, move: Move) -> str:
        receipt = self.receipts.get(move.input.item) or self.last_receipts.get(move.input.item)
        if receipt is None or receipt.date < self._problem.horizon.today:
            return ""
        what = f"receipt {receipt.receipt_id} of {receipt.item}"
        return _renamed(move, f"{what}, due {prose.day(receipt.date)},")

    def _closure(self, move: Move) -> str:
        if (entry := self.entries.get(move.input.item)) is None:
            return _renamed(move, f"the calendar's {move.input.item}")
        if entry.last_day and entry.last_day < self._before.day:
            return ""
        state = f"has {entry.share:.0%} of its hours" if entry.share else "is closed"
        ends = zip(("from", "to"), (entry.first_day, entry.last_day), strict=True)
        days = "".join(f" {word} {prose.day(day)}" for word, day in ends if day)
        return f"{entry.resource or 'the plant'} {state}{days} ({entry.name})"

    def _changed(self, move: Move) -> str:
        parameter, item = move.input
        if move.before is None or move.after is None:
            return ""
        if parameter == "forecast":
            product, _, start = item.rpartition(" / ")
            horizon = self._problem.horizon
            when = horizon.name(horizon.period_of(dt.date.fromisoformat(start)))
            return _renamed(move, f"the forecast of {product} {when}")
        if parameter == "receipt_date":
            what = f"receipt {self.receipts[item].receipt_id} of {self.receipts[item].item}"
        else:
            what = f"order {self.orders[item].order_id} for {self.orders[item].product}"
        if parameter == "priority":
            return _renamed(move, f"the priority of {what}")
        old, new = (prose.day(dt.date.fromordinal(int(day))) for day in (move.before, move.after))
        return f"{what} moved from {old} to {new}"


def _renamed(move: Move, subject: str) -> str:
    return subject + str(move).removeprefix(str(move.input))


def _orders(position: Position) -> dict[str, Order]:
    return {f"{order.order_id} / {order.product}": order for order in position.orders}


def _receipts(position: Position) -> dict[str, Arrival]:
    return {f"{a.receipt_id} / {a.item}": a for a in position.arrivals if a.receipt_id}
