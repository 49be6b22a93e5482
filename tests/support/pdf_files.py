"""Writes small PDFs operator by operator, so that a test controls what is painted and what is claimed."""

import io

import pypdfium2


def text(x, y, words, *, style="", font="Plain"):
    """`words` in 12 points, with their baseline starting `x` from the left and `y` from the bottom."""
    return f"q BT {style} /{font} 12 Tf {x} {y} Td ({words}) Tj ET Q\n"


def picture(x, y, width, height):
    return f"q {width} 0 0 {height} {x} {y} cm BI /W 2 /H 1 /BPC 8 /CS /G /F /AHx ID 20e0> EI Q\n"


RECEIPT = "".join(
    text(10, y, label) + text(80, y, amount)
    for y, label, amount in [(60, "Tea", "4.50"), (40, "Cake", "13.87"), (20, "TOTAL", "18.37")]
)


def pdf(*contents, size=(130, 85), page_entries="", catalog_entries="", claims=None, trailer="", fields=None):
    """A page for each of `contents`. The font `Lying` says that its glyphs are the characters in `claims`.

    `fields` gives the entries of each form field, by the index of its page.
    """
    fields = [(page, entries) for page, own in (fields or {}).items() for entries in own]
    widgets = [(page, f"{6 + 2 * len(contents) + n} 0 R") for n, (page, _) in enumerate(fields)]
    if fields:
        catalog_entries += (
            f"/AcroForm<</Fields[{' '.join(widget for _, widget in widgets)}]/NeedAppearances true"
            "/DA(/Plain 12 Tf 0 g)/DR<</Font<</Plain 3 0 R>>>>>>"
        )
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
    for index, content in enumerate(contents):
        own = " ".join(widget for page, widget in widgets if page == index)
        entries = page_entries + (f"/Annots[{own}]" if own else "")
        objects.append(
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {size[0]} {size[1]}]/Contents {len(objects) + 2} 0 R"
            f"/Resources<</Font<</Plain 3 0 R/Lying 4 0 R>>>>{entries}>>"
        )
        objects.append(_stream(content))
    objects += [f"<</Type/Annot/Subtype/Widget/T(f{n}){own}>>" for n, (_, own) in enumerate(fields)]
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


def joined(*files):
    with pypdfium2.PdfDocument.new() as whole:
        for data in files:
            with pypdfium2.PdfDocument(data) as part:
                whole.import_pages(part)
        whole.save(buffer := io.BytesIO())
        return buffer.getvalue()


def _stream(content):
    return f"<</Length {len(content)}>>\nstream\n{content}\nendstream"
