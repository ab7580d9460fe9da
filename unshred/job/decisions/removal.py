"""What it means for the decisions, and for repeats, if strips are removed from a job."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from unshred.job.decisions.check import contradictions
from unshred.job.decisions.log import Effect
from unshred.job.decisions.rules import Rules
from unshred.model.piece import Observation


def resting_on(removed: Collection[str], rules: Rules) -> list[int]:
    """Return the standing decisions that name these strips, or would not hold without them, latest first."""
    numbers = {number for number, effect in rules.effects.items() if any(s in removed for s in _named(effect))}
    if not numbers:
        left = {strip.id: strip for strip in rules.strips.values() if strip.id not in removed}
        pairs = [pair for pair in rules.found if pair.strip in left and pair.behind.strip in left]
        after = Rules(left | relinked_repeats(removed, rules), rules.log, pairs)
        old = {each.numbers for each in contradictions(rules)}
        numbers = {number for each in contradictions(after) if each.numbers not in old for number in each.numbers}
    return sorted(numbers, reverse=True)


def _named(effect: Effect) -> Iterator[str]:
    """Yield the strips of which a decision says something. Skipping a question, or discarding a pass, says nothing."""
    pairs = [*(join.pair for join in effect.joins), *effect.cuts, *effect.pairs, *effect.parts]
    yield from [effect.left.strip_id] if effect.left else []
    yield from (side.strip_id for pair in pairs for side in pair)
    yield from (*effect.confirm, *effect.aside, *effect.distinct, *([effect.use] if effect.use else []))


def relinked_repeats(removed: Collection[str], rules: Rules) -> dict[str, Observation]:
    """Return the repeats of removed strips, changed so that the first of them is now the first scan of its paper."""
    distinct = {strip for effect in rules.effects.values() for strip in effect.distinct}
    repeats = defaultdict(list)
    for strip in sorted(rules.strips.values(), key=lambda strip: (strip.id in distinct, strip.serial)):
        if strip.repeats in removed and strip.id not in removed:
            repeats[strip.repeats].append(strip)
    return {
        strip.id: strip._replace(
            repeats=None if strip is scans[0] else scans[0].id,
            repeats_turned=strip.repeats_turned != scans[0].repeats_turned,
        )
        for scans in repeats.values()
        for strip in scans
    }
