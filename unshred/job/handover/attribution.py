"""Who decided what, when, and on which scans, in sentences for the report."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from unshred.export.record import RecordedDecision
from unshred.job.decisions.log import Decision
from unshred.job.decisions.rules import Rules
from unshred.job.store.times import readable_times
from unshred.model.join import Join, Pair
from unshred.model.page import Page
from unshred.model.side import Side

# {0} and {1} are a decision's first targets, and {all} is all of them.
WORDING = {
    "join": "Joined {0} and {1}",
    "cut": "Ruled out a join of {0} and {1}",
    "place": "Placed {0} beside {1}, across a gap",
    "move": "Moved {0} to join {1}{more}",
    "insert": "Inserted {0} beside {1}{more}",
    "lay": "Laid {0} beside {1}{more}",
    "lift": "Lifted {all} out of their page",
    "skip": "Skipped a question on {all}",
    "upright": "Set the page upright, with {0} facing left",
    "confirm": "Confirmed the page of {all}",
    "keep-area": "Kept the area of {all}",
    "turn-strip": "Turned strip {0} in its place",
    "turn-page": "Gave the page of strip {0} a quarter turn",
    "set-aside": "Set strip {0} aside",
    "put-back": "Put strip {0} back in play",
    "use-repeat": "Swapped scans: {0} took the place of {others}",
    "pair": "Paired {0} and {1} as one edge on the two faces of a piece",
    "part": "Parted strip {0} from the face that was taken to lie behind it",
    "discard": "Discarded pass {0}",
    "restore": "Restored pass {0}",
    "move-pass": "Moved pass {all} to another job",
    "keep": "Kept the rest of decision {0}",
    "undo": "Undid decision {0}",
    "redo": "Redid decision {0}",
}


class Attribution:
    """Sentences that say who made each join and each decision.

    gone: the labels, by id, of strips that decisions may name but the job no longer holds.
    """

    def __init__(self, rules: Rules, gone: Mapping[str, str]) -> None:
        self.rules, self._entries = rules, rules.log.entries
        self._labels = dict(gone) | {strip: rules.label(strip) for strip in rules.strips}
        # By the two sides as they are in play now: each standing decision on them, with the join as it was made.
        self._asked: dict[Pair, list[tuple[int, Join]]] = defaultdict(list)
        for number, effect in rules.effects.items():
            for join in effect.joins:
                self._asked[frozenset(map(rules.side_in_use, join.pair))].append((self._maker(number, join), join))

    def of_join(self, join: Join) -> str:
        """Return on whose word a join stands: the machine's, with its confidence, or an operator's."""
        if join.by == "machine":
            return f"Machine, confidence {int(join.confidence * 10_000) / 10_000:.4f}"  # never rounded up
        how = "Placed across a gap, not joined" if join.by == "placed" else "Joined"
        asked = self._asked[join.pair]
        if not asked:
            number, _ = self._asked[self.rules.on_both_faces(join.pair)[-1]][0]
            return f"{how}, on the other face of the paper, {self.signed(number)}."
        if own := [number for number, made in asked if made.pair == join.pair]:
            return f"{how}{',' * (join.by == 'placed')} {self.signed(own[0])}."
        number, made = asked[0]
        strips = [made.first.strip_id, made.second.strip_id]
        return (
            f"Inherited, and not checked on these scans. {how}: {self._listed(strips)}, {self.signed(number)}. "
            + self._swaps(strips)
        )

    def of_confirmation(self, page: Page) -> tuple[str, str]:
        """Return who confirmed a page, and a warning if that was on other scans than it now has."""
        numbers = sorted({self.rules.confirmed[strip] for strip in page.ids})
        signed = " and ".join(map(self.signed, numbers))
        swaps = self._swaps(strip for number in numbers for strip in self.rules.effects[number].confirm)
        if swaps:
            return "Not confirmed as it now stands.", f"It was confirmed on other scans, {signed}. {swaps}"
        return f"Confirmed {signed}.", ""

    def of_discard(self, pass_number: int) -> str:
        """Return who discarded a pass that is discarded now, and when."""
        return self.signed(max(n for n, effect in self.rules.effects.items() if str(pass_number) in effect.discard))

    def signed(self, number: int) -> str:
        """Return "by NAME at TIME (decision N)" for a decision's number."""
        entry = self._entries[number]
        return f"by {entry.operator} at {readable_times(entry.time)} (decision {number})"

    def log(self) -> list[RecordedDecision]:
        """Return every decision with its words and its effect, oldest first."""
        undone_by = {int(entry.targets[0]): entry.number for entry in self._entries.values() if entry.action == "undo"}
        return [
            RecordedDecision(
                **vars(entry),
                words=self._wording(entry),
                undone_by=None if number in self.rules.effects else undone_by.get(number),
                effect=self.rules.log.effects[number].stored(),
            )
            for number, entry in self._entries.items()
        ]

    def _maker(self, number: int, join: Join) -> int:
        """Return the decision that made a join, which the decision `number` may only have kept.

        Release 0.2 stored what was kept in the decision that replaced the rest.
        """
        entry, effects = self._entries[number], self.rules.log.effects
        sources = [int(entry.targets[0])] if entry.action == "keep" else effects[number].replaces
        asked_for = effects[number].confirm or join.pair == frozenset(entry.targets[:2])
        earlier = next((each for each in sources if join in effects[each].joins), None)
        return number if asked_for or earlier is None else self._maker(earlier, join)

    def _wording(self, entry: Decision) -> str:
        names = [self._name(target, entry.action == "confirm") for target in entry.targets]
        text = WORDING.get(entry.action, f"{entry.action}: {{all}}").format(
            *names,
            all=", ".join(names),
            more=f", with {', '.join(names[2:])}" if names[2:] else "",
            others=self._replaced_by(entry) if entry.action == "use-repeat" else "",
        )
        return text if entry.offset is None else f"{text}, at an offset of {entry.offset:g} mm"

    def _name(self, target: str, strip_only: bool) -> str:
        """Return the label of a strip or a side. The number of a pass or a decision stays as it is."""
        if not target.endswith((":L", ":R")):
            return self._labels.get(target, target)
        label = self._labels.get(Side(target).strip_id, Side(target).strip_id)
        return label if strip_only else Side(target).of(label)

    def _replaced_by(self, entry: Decision) -> str:
        """Return the other scans of the strip that a "use-repeat" names."""
        strips = self.rules.strips
        used = strips.get(entry.targets[0])
        first = used and (used.repeats or used.id)
        others = [each.id for each in strips.values() if (each.repeats or each.id) == first and each is not used]
        return self._labels[others[0]] if len(others) == 1 else "another scan of that strip"

    def _swaps(self, strips: Iterable[str]) -> str:
        """Return a sentence for each of these scans whose place another has taken."""
        sentences = []
        for old in strips:
            if (new := self.rules.in_use(old)) == old:
                continue
            used = [number for number, effect in self.rules.effects.items() if effect.use == new]
            old_pass = self.rules.strips[old].pass_number
            why = f", swapped {self.signed(used[-1])}" if used else ""
            if old_pass in self.rules.discarded:
                why += f", as pass {old_pass} was discarded {self.of_discard(old_pass)}"
            sentences.append(f"Scan {self._labels[new]} has since taken the place of {self._labels[old]}{why}.")
        return " ".join(sentences)

    def _listed(self, strips: Iterable[str]) -> str:
        return " and ".join(self._labels[strip] for strip in strips)
