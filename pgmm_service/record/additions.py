"""Whether anything but signatures was laid over a report after it was rendered.

A signature shows what follows it. This covers what came before the first, or came with it.
"""

import io
from collections.abc import Iterator

from pyhanko.pdf_utils.reader import PdfFileReader
from pypdf import PdfReader


def additions(pdf: bytes) -> Iterator[str]:
    """Each kind of addition, as a phrase."""
    reader = PdfFileReader(io.BytesIO(pdf))
    signed = len(reader.embedded_signatures)
    if reader.total_revisions != 1 + signed or (signed and _rewritten_in_signing(reader)):
        yield "was changed after it was rendered, other than by signatures"
    pages = PdfReader(io.BytesIO(pdf)).pages
    for number, page in enumerate(pages, start=1):
        for note in (each.get_object() for each in page.annotations or ()):
            is_link = note["/Subtype"] == "/Link" and "/AP" not in note
            if not (is_link or (note.get("/FT") == "/Sig" and number == len(pages))):
                yield f"has an annotation on page {number}, which may hide what is under it"


def _rewritten_in_signing(reader: PdfFileReader) -> bool:
    """A signature adds objects, and rewrites only the catalogue, the metadata and the last page."""
    rendered = reader.get_historical_resolver(0)
    last_page = rendered.find_page_for_modification(-1)[0]  # type: ignore[no-untyped-call]
    own = rendered.root.raw_get("/Metadata"), rendered.trailer_view.raw_get("/Info"), last_page
    allowed = {rendered.root_ref.idnum, *(each.idnum for each in own)}
    before, after = (
        {ref.idnum for ref in reader.xrefs.explicit_refs_in_revision(n)} for n in (0, 1)
    )
    same_pages = rendered.root.raw_get("/Pages").idnum == reader.root.raw_get("/Pages").idnum
    return not (same_pages and before & after <= allowed)
