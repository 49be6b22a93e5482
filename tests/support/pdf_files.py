"""Writes small PDFs operator by operator, so that a test controls what is painted and what is claimed."""

import io

import pypdfium2


def text(x, y, words, *, style="", font="Plain"):
    """`words` in 12 points, with their baseline starting `x` from the left and `y` from the bottom."""
    return f"q BT {style} /{font} 12 Tf {x} {y} Td ({words}) Tj ET Q\n"


RECEIPT = "".join(
    text(10, y, label) + text(80, y, amount)
    for y, label, amount in [(60, "Tea", "4.50"), (40, "Cake", "13.87"), (20, "TOTAL", "18.37")]
)


def pdf(*contents, size=(130, 85), page_entries="", catalog_entries="", claims=None, trailer=""):
    """A page for each of `contents`. The font `Lying` says that its glyphs are the characters in `claims`."""
    pairs = [f"<{ord(drawn):02x}> <{ord(claimed):04x}>" for drawn, claimed in (claims or {}).items()]
    mapping = (
        "begincmap 1 begincodespacerange <00> <ff> endcodespacerange "
        f"{len(pairs)} beginbfchar {' '.join(pairs)} endbfchar endcmap"
    )
    font = "/Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding"
    kids = " ".join(f"{6 + 2 * index} 0 R" for index in range(len(contents)))
    objects = [
        f"<</Type/Catalog/Pages 2 0 R {catalog_entries}>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(contents)}>>",
        f"<<{font}>>",
        f"<<{font}/ToUnicode 5 0 R>>",
        _stream(mapping),
    ]
    for content in contents:
        objects.append(
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]/Contents {len(objects) + 2} 0 R"
            f"/Resources<</Font<</Plain 3 0 R/Lying 4 0 R>>>>{page_entries}>>"
        )
        objects.append(_stream(content))
    body, table = "%PDF-1.7\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    end = f"trailer\n<</Size {len(objects) + 1}/Root 1 0 R {trailer}>>\nstartxref\n{len(body)}\n%%EOF\n"
    return (body + table + end).encode("cp1252")


def encrypted_pdf():
    key = "ab" * 32
    return pdf(RECEIPT, trailer=f"/ID[<00><00>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{key}>/U<{key}>>>")


def wrapped_in_form(data):
    """The first page as a nested form object, as tools that merge or stamp PDFs leave it."""
    with pypdfium2.PdfDocument(data) as inner, pypdfium2.PdfDocument.new() as outer:
        page = outer.new_page(*inner.get_page_size(0))
        page.insert_obj(inner.page_as_xobject(0, outer).as_pageobject())
        page.gen_content()
        buffer = io.BytesIO()
        outer.save(buffer)
        return buffer.getvalue()


def _stream(content):
    return f"<</Length {len(content)}>>\nstream\n{content}\nendstream"
