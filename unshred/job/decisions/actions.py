"""What each of the operator's actions means, and when it is refused."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from unshred.errors import DecisionError, NotFoundError, UnshredError
from unshred.job.decisions.log import Effect, Log
from unshred.job.view import View
from unshred.model.page import Join, Side, chain, opposite, sides_of, strip_of

# By action: what it takes, and how many. None is one or more.
TARGETS: dict[str, tuple[str, int | None]] = {
    "join": ("side", 2),
    "cut": ("side", 2),
    "place": ("side", 2),
    "move": ("side", 2),
    "skip": ("side", None),
    "upright": ("side", 1),
    "confirm": ("side", None),
    "turn-strip": ("strip", 1),
    "set-aside": ("strip", 1),
    "put-back": ("strip", 1),
    "use-repeat": ("strip", 1),
    "discard": ("pass", 1),
    "restore": ("pass", 1),
}


def check_fresh(log: Log, seen: int | None, sides: Sequence[Side] | None) -> None:
    """Refuse if any of these sides, or with None anything at all, was decided after decision `seen`."""
    for number in () if seen is None else (number for number in log.entries if number > seen):
        if sides is None or set(sides) & set(log.effects[number].sides):
            raise DecisionError(f"This view is out of date: {log.credit(number)} came since.", "Look again.")


class Actions:
    """`align` gives the shifts of a seam, and `passes` is how many the job has."""

    def __init__(self, view: View, align: Callable[[Side, Side], bytes], passes: int) -> None:
        self._view, self._rules, self._align, self._passes = view, view.rules, align, passes

    def resolve(self, action: str, targets: Sequence[str]) -> tuple[str, ...]:
        """The targets by their lasting names."""
        if action not in TARGETS:
            raise UnshredError(f"There is no action {action!r}.", f"Use one of {', '.join(TARGETS)}.")
        kind, count = TARGETS[action]
        if len(targets) != (count or len(targets) or 1):
            raise UnshredError(f"{action} takes {count or 'one or more'} of: {kind}.", f"It was given {len(targets)}.")
        if kind == "pass":
            if targets[0] not in map(str, range(1, self._passes + 1)):
                raise NotFoundError(f"There is no pass {targets[0]} in this job.")
            return (targets[0],)
        return tuple(self._rules.find_side(t) if kind == "side" else self._rules.find(t).id for t in targets)

    def sides(self, action: str, targets: Sequence[str]) -> list[Side]:
        """Those that the action is about."""
        kind = TARGETS[action][0]
        if kind == "side" and action not in ("confirm", "upright"):
            return list(targets)
        if kind == "pass":
            targets = [strip.id for strip in self._rules.strips.values() if strip.pass_number == int(targets[0])]
        return [side for target in targets for side in sides_of(strip_of(target) if kind == "side" else target)]

    def effect(self, action: str, targets: Sequence[str]) -> Effect:
        effect: Effect = getattr(self, "_" + action.replace("-", "_"))(*targets)
        about = [side for pair in (*effect.joins, *effect.cuts) for side in pair[:2]]
        effect.sides = [] if action == "skip" else sorted({*self.sides(action, targets), *about})
        return effect

    def _join(self, a: Side, b: Side) -> Effect:
        return self._relink([(a, b)])

    def _place(self, a: Side, b: Side) -> Effect:
        self._check_joins([Join(a, b, "placed", 1.0)])
        return Effect(joins=[(a, b, "placed", "")])

    def _cut(self, a: Side, b: Side) -> Effect:
        if strip_of(a) == strip_of(b):
            raise DecisionError("A strip has no seam with itself.")
        if self._is_held(a, b):
            raise self._contradiction(f"{self._name(a)} stands beside {self._name(b)}", self._rules.held[a])
        return Effect(cuts=[(a, b)])

    def _move(self, side: Side, to: Side) -> Effect:
        return self._relink([(side, to)], leaving=strip_of(side))

    def _turn_strip(self, strip_id: str) -> Effect:
        neighbours = self._seams(strip_id)
        if not neighbours:
            return self._upright(opposite(self._view.find_page(strip_id).lefts[0]))
        effect = self._relink([(opposite(side), other) for side, other in neighbours], leaving=strip_id)
        # The page must not follow the strip round.
        effect.left = next(left for left in self._view.page_of[strip_id].lefts if strip_of(left) != strip_id)
        return effect

    def _skip(self, *sides: Side) -> Effect:
        return Effect(skip=list(sides))

    def _upright(self, left: Side) -> Effect:
        self._check_open(strip_of(left))
        return Effect(left=left)

    def _confirm(self, *lefts: Side) -> Effect:
        ids = [strip_of(left) for left in lefts]
        if len(set(ids)) < len(ids):
            raise DecisionError("A strip cannot stand twice in a page.")
        for strip_id in ids:
            self._check_open(strip_id)
        for end in (lefts[0], opposite(lefts[-1])):
            if end in self._rules.held:
                raise self._contradiction(f"the page goes on beyond {self._name(end)}", self._rules.held[end])
        seams = [(opposite(a), b) for a, b in pairwise(lefts)]
        # The operator's earlier joins and gaps are repeated, so that the page holds if those are undone.
        held = [self._rules.joins[a].seen_from(a) for a, b in seams if self._is_held(a, b)]
        effect = self._relink([seam for seam in seams if not self._is_held(*seam)])
        effect.joins += [(join.first, join.second, join.by, join.shifts.hex()) for join in held]
        effect.left, effect.confirm = lefts[0], ids
        return effect

    def _set_aside(self, strip_id: str) -> Effect:
        self._check_open(strip_id)
        for side, other in self._seams(strip_id):
            self._cut(side, other)
        return Effect(aside={strip_id: True})

    def _put_back(self, strip_id: str) -> Effect:
        why = self._view.aside.get(strip_id)
        if why is None:
            raise DecisionError(f"Strip {self._label(strip_id)} is in play already.")
        if why == "discarded":
            raise DecisionError(f"Strip {self._label(strip_id)} is in a discarded pass.", "Restore the pass.")
        if why == "repeat" and not self._rules.strips[strip_id].repeats:
            strip_id = strip_of(self._rules.acting(strip_id + ":L"))  # it is the later scan that was mistaken for it
        return Effect(aside={strip_id: False})

    def _use_repeat(self, strip_id: str) -> Effect:
        if self._view.aside.get(strip_id) != "repeat":
            raise DecisionError(f"Strip {self._label(strip_id)} is not set aside as a repeat.")
        return Effect(use=strip_id)

    def _discard(self, number: str) -> Effect:
        for strip_id, decision in self._rules.confirmed.items():
            if self._rules.strips[strip_id].pass_number == int(number):
                raise self._contradiction(f"strip {self._label(strip_id)} is in a confirmed page", decision)
        return Effect(discard={number: True})

    def _restore(self, number: str) -> Effect:
        if int(number) not in self._rules.discarded:
            raise DecisionError(f"Pass {number} is not discarded.")
        return Effect(discard={number: False})

    def _relink(self, seams: Sequence[tuple[Side, Side]], leaving: str | None = None) -> Effect:
        """Join these seams, after cutting the strip `leaving` from its other neighbours."""
        old = [seam for seam in self._seams(leaving) if seam not in seams] if leaving else []
        cuts = [cut for seam in old for cut in self._cut(*seam).cuts]
        self._check_joins([Join(a, b, "operator", 1.0) for a, b in seams])
        return Effect(joins=[(a, b, "operator", self._shifts(a, b).hex()) for a, b in seams], cuts=cuts)

    def _check_joins(self, joins: Sequence[Join]) -> None:
        rules = self._rules
        for a, b, by, *_ in joins:
            for side in (a, b):
                self._check_open(strip_of(side))
                if side in rules.held:
                    other = self._name(rules.joins[side].other(side))
                    raise self._contradiction(f"{self._name(side)} stands beside {other}", rules.held[side])
            if by != "placed" and frozenset((a, b)) in rules.cuts:
                raise self._contradiction(
                    f"{self._name(a)} does not join {self._name(b)}", rules.cuts[frozenset((a, b))]
                )
        if len(chain([*rules.joins.values(), *joins])) < len(rules.joins) + 2 * len(joins):
            raise DecisionError("That would join a strip to itself, or close a ring of your own joins.")

    def _check_open(self, strip_id: str) -> None:
        if strip_id in self._rules.confirmed:
            raise self._contradiction(
                f"strip {self._label(strip_id)} is in a confirmed page", self._rules.confirmed[strip_id]
            )
        if not self._rules.can_join(strip_id + ":L"):
            why = self._rules.aside[strip_id]
            raise DecisionError(f"Strip {self._label(strip_id)} is set aside ({why}).", "Put it back first.")

    def _is_held(self, a: Side, b: Side) -> bool:
        return a in self._rules.joins and self._rules.joins[a].other(a) == b

    def _seams(self, strip_id: str) -> list[tuple[Side, Side]]:
        across = self._view.across
        return [(side, across[side].other(side)) for side in sides_of(strip_id) if side in across]

    def _shifts(self, a: Side, b: Side) -> bytes:
        """As the operator saw them, if the seam was on show."""
        shown = self._view.across.get(a)
        return shown.seen_from(a).shifts if shown and shown.other(a) == b else self._align(a, b)

    def _contradiction(self, fact: str, number: int) -> DecisionError:
        return DecisionError(f"That contradicts {self._rules.log.credit(number)}: {fact}.", "Undo that one first.")

    def _label(self, strip_id: str) -> str:
        return self._rules.strips[strip_id].label

    def _name(self, side: Side) -> str:
        return self._view.label(side) + side[-2:]
