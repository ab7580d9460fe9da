"""A PDF page of invisible words, to be laid over a picture of them."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby
from statistics import median

from unshred.ocr import Word

POINTS_PER_INCH = 72
CODES = 100  # letters to a font: the most that one block of a ToUnicode map may list
DESCENT = 0.2  # the share of a line's height that lies below its baseline


def text_layer(words: Sequence[Word], width: int, height: int, dpi: float) -> bytes:
    """Return a one-page PDF of the size of a picture of `width` by `height` pixels, with each word over its box.

    Its fonts have empty glyphs, each one em square, and so hold any script.
    """
    scale = POINTS_PER_INCH / dpi
    letters = sorted({letter for word in words for letter in word.text} | {" "})
    codes = {letter: divmod(number, CODES) for number, letter in enumerate(letters)}
    commands = []
    for _, on_line in groupby(words, lambda word: word.line):
        line = sorted(on_line, key=lambda word: word.box[0])
        # Viewers take words for one line only if they share a baseline and a size.
        size = scale * max(1, median(word.box[3] - word.box[1] for word in line))
        baseline = scale * (height - median(word.box[3] for word in line)) + DESCENT * size
        for word, following in zip(line, [*line[1:], None], strict=True):
            left, right = word.box[0], max(word.box[2], word.box[0] + 1)
            runs: list[tuple[str, float, float]] = [(_as_seen(word.text), left, right)]
            if following:
                runs.append((" ", right, max(right + 1, min(following.box[0], right + size / scale))))
            for text, start, end in runs:
                commands.append(f"{scale * (end - start) / len(text):.3f} 0 0 {size:.2f}")
                commands.append(f"{scale * start:.2f} {baseline:.2f} Tm")
                for font, run in groupby(map(codes.__getitem__, text), lambda code: code[0]):
                    commands.append(f"/Unseen{font} 1 Tf <{bytes(code for _, code in run).hex()}> Tj")
    objects = ["<< /Type /Catalog /Pages 2 0 R >>", "<< /Type /Pages /Count 1 /Kids [3 0 R] >>", ""]
    fonts = " ".join(
        f"/Unseen{first // CODES} {_font(objects, letters[first : first + CODES])}"
        for first in range(0, len(letters), CODES)
    )
    contents = _stream(objects, "\n".join(["BT 3 Tr", *commands, "ET"]))
    objects[2] = (
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {scale * width:.3f} {scale * height:.3f}] "
        f"/Resources << /Font << {fonts} >> >> /Contents {contents} >>"
    )
    return _file(objects)


def _as_seen(text: str) -> str:
    """From left to right, which is how a PDF stores Hebrew and Arabic too."""
    return text[::-1] if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text) else text


def _font(objects: list[str], letters: Sequence[str]) -> str:
    """Add a font whose code n means `letters[n]`, and return a reference to it."""
    box = f"0 {-1000 * DESCENT:.0f} 1000 {1000 * (1 - DESCENT):.0f}"
    meanings = "\n".join(f"<{code:02x}> <{letter.encode('utf-16-be').hex()}>" for code, letter in enumerate(letters))
    to_unicode = _stream(
        objects,
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Unseen def /CMapType 2 def\n"
        f"1 begincodespacerange <00> <ff> endcodespacerange\n{len(letters)} beginbfchar\n{meanings}\nendbfchar\n"
        "endcmap CMapName currentdict /CMap defineresource pop end end",
    )
    return _added(
        objects,
        f"<< /Type /Font /Subtype /Type3 /FontBBox [{box}] /FontMatrix [0.001 0 0 0.001 0 0] /Resources << >> "
        f"/CharProcs << /empty {_stream(objects, f'1000 0 {box} d1')} >> /ToUnicode {to_unicode} "
        f"/Encoding << /Differences [0 {'/empty ' * len(letters)}] >> "
        f"/FirstChar 0 /LastChar {len(letters) - 1} /Widths [{'1000 ' * len(letters)}] >>",
    )


def _stream(objects: list[str], source: str) -> str:
    return _added(objects, f"<< /Length {len(source)} >>\nstream\n{source}\nendstream")


def _added(objects: list[str], source: str) -> str:
    """Add an object to the file's, and return a reference to it."""
    objects.append(source)
    return f"{len(objects)} 0 R"


def _file(objects: Sequence[str]) -> bytes:
    """The first object is the catalogue. pypdf has no public way to add a stream, and this is all that it takes."""
    body, table = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, source in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{source}\nendobj\n"
    return f"{body}{table}trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(body)}\n%%EOF\n".encode()
