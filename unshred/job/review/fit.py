"""The one answer to "what fits here?", for the table's offers and snapping and for the review queue's long shots.

It is the learned matcher's, whichever matcher the job uses.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from unshred.job.solving.pool import whole_description
from unshred.job.store.folder import Folder
from unshred.job.view import View
from unshred.layout.groups import Contact, Size
from unshred.matching.base import Description
from unshred.matching.learned import LearnedMatcher
from unshred.matching.learned.channels import from_bytes, to_bytes
from unshred.matching.learned.coarse import spectrum
from unshred.matching.learned.odds import ContactScorer
from unshred.model.side import SideIndex
from unshred.units import millimetres, pixels

ANYWHERE = math.nan  # the offset of a contact whose best offset is to be found
LOOKED_AT = 160  # of such contacts: the best by the quick score
SAMPLE = 40  # of the solver's joins, from which the shredder's habits are learned
CACHED_DESCRIPTIONS = 500
MATCHER = LearnedMatcher()


class Fit(NamedTuple):
    """A contact at the offset where it fits best, and the log-ratio for its sides being neighbours, with no prior."""

    contact: Contact
    log_ratio: float


def fits(folder: Folder, view: View, contacts: Sequence[Contact], *, long_shots: bool = False) -> list[Fit]:
    """Return how well each contact fits, close to its offset. One that is not worth a close look gets -inf.

    long_shots: all contacts have one first side, and only what sets that side apart from bare paper counts.
    """
    if not contacts:
        return []
    both = [*contacts, *(() if long_shots else _sample_of_joins(view))]
    index = SideIndex(dict.fromkeys(side.strip_id for contact in both for side in contact[:2]))
    with folder.store.held_open():
        strips = [_description(folder, strip, view.rules.sizes[strip]) for strip in index.ids]
    if long_shots:
        strips[0] = _less_bare_paper(strips[0])
    pairs = np.array([(index.numbers[a], index.numbers[b]) for a, b, _ in both])
    shifts = np.array([pixels(contact.offset) for contact in both])

    anywhere, quick = np.isnan(shifts), np.full(len(both), np.inf)
    for side in np.unique(pairs[anywhere, 0]):
        rows = anywhere & (pairs[:, 0] == side)
        tables = MATCHER.score([strips[side // 2]], strips)
        quick[rows], shifts[rows] = (table[side % 2, pairs[rows, 1]] for table in tables)
    close = np.argsort(-quick, kind="stable")[: np.count_nonzero(~anywhere) + LOOKED_AT]

    asked = [((a, b), shift) for (a, b), shift in zip(pairs[close].tolist(), shifts[close].tolist(), strict=True)]
    evidence = np.array([seam.evidence for seam in MATCHER.refine(dict(enumerate(strips)), asked)])
    sample = close >= (len(contacts) if len(both) > len(contacts) else 0)
    verdicts = ContactScorer(strips, pairs[close[sample]], evidence[sample]).verdicts(pairs[close], evidence)
    log_ratios, offsets = np.full(len(both), -np.inf), shifts * millimetres(1)
    log_ratios[close], offsets[close] = verdicts.log_ratio, verdicts.offset
    return [Fit(each._replace(offset=float(offsets[n])), float(log_ratios[n])) for n, each in enumerate(contacts)]


def _sample_of_joins(view: View) -> list[Contact]:
    joins = view.solution.joins
    spread = (Contact(join.first, join.second, join.offset_mm) for join in joins[:: max(1, len(joins) // SAMPLE)])
    return list(islice((each for each in spread if all(s.strip_id in view.rules.strips for s in each[:2])), SAMPLE))


@lru_cache(CACHED_DESCRIPTIONS)
def _description(folder: Folder, strip: str, _size: Size) -> Description:
    """Return a strip's description. The size is in the cache's key, since a strip that is cut again keeps its id."""
    return whole_description(folder, MATCHER, strip)


def _less_bare_paper(strip: Description) -> Description:
    """Return the description without what its sides share with bare paper.

    Where a cut runs down the start of the lines, the net holds every line against a neighbour that is bare there.
    But beside a page's end the other possibility is a blank, which is just as bare.
    """
    ink = np.array([from_bytes(side) for side in strip["ink"]])
    ink -= np.median(ink, axis=1, keepdims=True)
    return strip | {"ink": to_bytes(ink)} | spectrum(ink, strip["outline"])
