"""What a page or a whole job lacks, in words and counts."""

from unshred.job.view import View
from unshred.layout.openings import lacks_paper, openings
from unshred.model.page import Page
from unshred.model.side import sides_of

FEWEST_SIDES = 16  # with print on them, to say anything of a whole job


def what_is_lacking(view: View, page: Page) -> str:
    """Return a sentence or two on why a page is partial."""
    if not page.joins:
        return "It has no neighbour yet."
    last = page.placements[-1].column
    first_edge, last_edge = ("top", "bottom") if page.sideways else ("left", "right")
    places = ((page.placements[page.place_of[end.strip_id]], end) for end in page.ends if view.goes_on(end))
    cut_off = {(each.column, each.left == end) for each, end in places}
    edges = [first_edge] * ((0, True) in cut_off) + [last_edge] * ((last, False) in cut_off)
    sentences = [f"Print runs off its {' and '.join(edges)} edge{'s' * (len(edges) > 1)}."] if edges else []
    if holes := sum(0 <= opening.column <= last for opening in openings(page)):
        sentences.append(f"It has room for about {holes} more piece{'s' * (holes > 1)}.")
    elif lacks_paper(page, view.papers):
        sentences.append(f"Its strips do not run the whole way {'across' if page.sideways else 'down'} a sheet.")
    return " ".join(sentences) or "Print runs into a gap in it."


def unmatched_sides(view: View) -> dict[str, int]:
    """Return how many sides with print are `alone`, and their `total`. It is empty unless that is most of them."""
    inked = [side for page in view.pages for strip in page.ids for side in sides_of(strip) if view.has_ink(side)]
    joined = {side for page in view.pages for join in page.joins for side in join[:2]}
    alone = sum(side not in joined for side in inked)
    return {"alone": alone, "total": len(inked)} if 2 * alone > len(inked) >= FEWEST_SIDES else {}
