"""A decision that takes the place of earlier ones keeps whatever they said that it does not contradict.

So turning one piece of a group that was moved leaves the rest of the group where it was put.
"""

from collections.abc import Collection
from dataclasses import replace

from unshred.job.decisions.log import Effect
from unshred.job.decisions.rules import Rules
from unshred.model.layout import CONTACT_MM, Layout, laid_out, shared_length
from unshred.model.side import Side


def with_the_rest(effect: Effect, replaced: Collection[int], rules: Rules) -> Effect:
    """`effect`, with the joins and cuts of the `replaced` decisions that can hold beside it."""
    earlier = {number for number in replaced if not rules.effects[number].confirm}
    others = [each.join for each in rules.joins.values() if each.number not in replaced]
    layout = laid_out(rules.sizes, [*effect.joins, *others], {frozenset(pair) for pair in effect.cuts})
    closed = {*effect.aside, *effect.confirm}
    joins, made = [], {join.pair for join in effect.joins}
    for number, join, _ in rules.joins.values():
        free = join.pair not in made and closed.isdisjoint(side.strip_id for side in join.pair)
        if number in earlier and free and layout.add(join):
            joins.append(join)
    cuts = [(a, b) for (a, b), number in rules.cuts.items() if number in earlier and not _touch(layout, a, b)]
    return replace(effect, joins=[*effect.joins, *joins], cuts=[*effect.cuts, *cuts], replaces=sorted(replaced))


def _touch(layout: Layout, a: Side, b: Side) -> bool:
    spots = layout.group(a.strip_id).spots
    here, there = spots[a.strip_id], spots.get(b.strip_id)
    if there is None or not there.column - here.column == here.facing(a) == -there.facing(b):
        return False
    return shared_length(layout.sizes[a.strip_id], layout.sizes[b.strip_id], there.middle - here.middle) >= CONTACT_MM
