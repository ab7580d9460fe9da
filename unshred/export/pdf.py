"""A searchable PDF at true size: each page's picture, with Tesseract's text lying invisibly on it."""

import io
from collections.abc import Sequence
from typing import IO

from PIL import Image
from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

from unshred.export.sheets import Sheet
from unshred.units import Array


def searchable_page(picture: Array, dpi: float, text_layer: bytes, warning: str) -> bytes:
    """A margin is only ever added at the top, so the picture and the layer share their origin."""
    buffer = io.BytesIO()
    Image.fromarray(picture).save(buffer, "PDF", resolution=dpi, quality=88)
    writer = PdfWriter(clone_from=buffer)
    page = writer.pages[0]
    if warning:
        page.merge_page(_invisible_line(warning, float(page.mediabox.width), float(page.mediabox.height)))
    page.merge_page(PdfReader(io.BytesIO(text_layer)).pages[0])
    page.compress_content_streams()
    out = io.BytesIO()
    writer.write(out)
    return out.getvalue()


def write_pdf(pages: Sequence[tuple[Sheet, bytes]], title: str, file: IO[bytes]) -> None:
    writer = PdfWriter()
    for sheet, page in pages:
        writer.append(io.BytesIO(page), outline_item=sheet.heading)
    writer.add_metadata({"/Title": title, "/Creator": "unshred"})
    writer.write(file)


def _invisible_line(line: str, width: float, height: float) -> PageObject:
    """So that text copied from the page opens with our warning. `line` is ASCII, with no brackets."""

    def named(**entries: str | DictionaryObject) -> DictionaryObject:
        return DictionaryObject(
            {NameObject(f"/{k}"): NameObject(v) if isinstance(v, str) else v for k, v in entries.items()}
        )

    page = PageObject.create_blank_page(width=width, height=height)
    page[NameObject("/Resources")] = named(
        Font=named(Warning=named(Type="/Font", Subtype="/Type1", BaseFont="/Helvetica"))
    )
    content = ContentStream(None, None)
    content.set_data(f"BT /Warning {min(6.5, width / 40):.2f} Tf 3 Tr 2 {height - 7:.1f} Td ({line}) Tj ET".encode())
    page.replace_contents(content)
    return page
