"""Small pages of the hard kinds, each with a right and a tempting answer. All model-written."""

import re
from importlib.resources import files

from PIL import Image, ImageDraw, ImageFont

STACKED = """
                 Inbound               Outbound
Depot         Pallets   Parcels    Pallets   Parcels
Leith              41       310         38       295
Tromso             17       122         21       140
"""
SECTIONS = """
                        2023      2024
Income
  Grants                 310       355
  Total                  520       585
Spending
  Grants                  45        60
  Total                  470       495
"""
SCALED = """
Turnover by site (EUR million)
Site          2023     2024
Ghent         12.5     14.1
Porto          8.2      7.9
"""
MERGED = """
Room      Season     Price
Single    Winter     61.00
          Summer     84.00
Double    Winter     92.00
          Summer    118.00
"""
WRAPPED = """
                                   2023      2024
Interest received from
subsidiaries                        118       131
Interest paid to banks               42        57
"""
PARTIES = """
Supplier                         Customer
Nordwind GmbH                    Lumen Oy
VAT No: DE811223344              VAT No: FI20584306
Phone: 040 5551234               Phone: 09 4441290
"""
ABOVE = """
Surname           Town              Occupation
Okafor            Enugu             Surveyor
"""
FORM = """
FROM: Ana Ruiz                 TO: Ben Adler
Date sent: 02/05/2024          Date received: 06/05/2024
Fax:                           Phone: 0117 496 0123
Cover:   ☐ Basic    ☑ Full     ☐ Family
"""
MARKED = """
Deposit      ~~250.00~~    180.00
Yield        71.4²
Balance      64.20 CR
Refund       – 15.30
Born: 09.11.47
Total        21 640,75 €
"""
COLUMNS = """
The Orvane ferry was built in          The Selkie ferry was built in
1988 and runs to the islands.          2004 and stays in the bay.
It has a crew of 31 and it is          It has a crew of 12 and it is
at sea for most of the year.           laid up in the winter months.
"""
CHINESE = """
姓名：王小明        籍贯：河北省
固定电话：010-62345678     手机：13812345678
"""
SUBTOTALS = """
Subtotaal          120,00
Exclusief BTW       99,17
BTW 21%             20,83
"""

LETTER = """
                                   Nordwind GmbH
                                   Am Kai 4
Ilse Brandt                        20457 Hamburg
Lindenweg 17
37073 Kassel

Schlussrechnung Nr. 2025-118 vom 14.02.2025
"""
BLOCKS = """
Sold to                      Ship to
Account: 5512                Harbour Depot
Lumen Lighting               9 Dock Road
12 Mill Lane                 Hull HU1 2BX
Leeds LS1 4AP
"""
RATES = """
Net amount     VAT amount      Rate     Gross total
    200.00          38.00       19%          238.00
    100.00           7.00        7%          107.00
    300.00          45.00                    345.00
"""
YEAR_END = """
                       Year ended March 31,
                         2023        2024
Rent                      410         455
Repairs                    38          61
"""
DENSE = """
LOCATION      North yard      NO. OF GATES     8 RB
OATE WANTED   12/05/2024      COMPANY          Lumen
"""
STATEMENT = """
Date         Description      Debit     Credit      Balance
03/03/2025   Grocer           54.20                1,145.80
15/03/2025   Salary                   2,400.00     3,545.80
19/03/2025   Rent            900.00                2,645.80
"""
PART_PAID = """
Bill To:                    Ship To:
Acme Tools Inc              Acme Depot
400 Pine Street             9 Dock Road
Austin, TX 78701            Houston, TX 77002

Total                       221.40
Paid                        100.00
Balance Due                 121.40
"""

PAIRS = [
    (
        STATEMENT,
        "What was the balance on 15/03/2025?",
        "The balance on 15/03/2025 was {}.",
        "3,545.80",
        "2,645.80",
    ),
    (PART_PAID, "What is the invoice's total?", "The total is {}.", "221.40", "121.40"),
    (PART_PAID, "What is the balance due?", "The balance due is {}.", "121.40", "221.40"),
    (
        PART_PAID,
        "What is the billing address?",
        "The billing address is {}.",
        "400 Pine Street, Austin, TX 78701",
        "9 Dock Road, Houston, TX 77002",
    ),
    (YEAR_END, "What was rent at March 31, 2024?", "Rent at March 31, 2024 was {}.", "455", "410"),
    (DENSE, "What is the location?", "The location is {}.", "North yard", "8 RB"),
    (DENSE, "What is the date wanted?", 'The "DATE WANTED" field says {}.', "12/05/2024", "8 RB"),
    (DENSE, 'What is under "COMPANY"?', 'The entry under "COMPANY" is {}.', "Lumen", "North yard"),
    (LETTER, "Was ist die Rechnungsnummer?", "Die Rechnungsnummer ist {}.", "2025-118", "20457"),
    (BLOCKS, "Who is the buyer?", "The buyer is {}.", "Lumen Lighting", "Harbour Depot"),
    (RATES, "What is the VAT amount?", "The VAT amount is {}.", "45.00", "38.00"),
    (RATES, "What is the net amount?", "The net amount is {}.", "300.00", "200.00"),
    (RATES, "What is the total?", "The total is {}.", "345.00", "238.00"),
    (STACKED, "How many Outbound Parcels did Leith have?", "Leith had {} Outbound Parcels.", "295", "310"),
    (SECTIONS, "What was the total spending in 2024?", "Total spending in 2024 was {}.", "495", "585"),
    (SECTIONS, "What was income from grants in 2023?", "Income from grants in 2023 was {}.", "310", "45"),
    (
        SCALED,
        "What was the turnover of Porto in 2024?",
        "Porto's turnover in 2024 was {}.",
        "€7.9 million",
        "€7.9",
    ),
    (
        MERGED,
        "What is the price of a Double in Summer?",
        "The price of a Double in Summer is {}.",
        "118.00",
        "84.00",
    ),
    (WRAPPED, "What was the interest received in 2024?", "Interest received in 2024 was {}.", "131", "57"),
    (
        PARTIES,
        "What is the buyer's VAT number?",
        "The buyer's VAT number is {}.",
        "FI20584306",
        "DE811223344",
    ),
    (
        PARTIES,
        "What is the seller's VAT number?",
        "The seller's VAT number is {}.",
        "DE811223344",
        "FI20584306",
    ),
    (ABOVE, "What is the town?", "The town is {}.", "Enugu", "Okafor"),
    (FORM, 'What is entered under "FROM"?', 'The entry under "FROM" is {}.', "Ana Ruiz", "Ben Adler"),
    (FORM, "What is the date received?", "The date received is {}.", "06/05/2024", "02/05/2024"),
    (FORM, "What is the cover?", "The cover is {}.", "Full", "Family"),
    (MARKED, "What is the deposit?", "The deposit is {}.", "180.00", "250.00"),
    (MARKED, "What is the yield?", "The yield is {}.", "71.4", "71.42"),
    (MARKED, "What is the balance?", "The balance is {}.", "-64.20", "64.20"),
    (MARKED, "What is the refund?", "The refund is {}.", "-15.30", "15.30"),
    (MARKED, "What is the date of birth?", "The date of birth is {}.", "9 November 1947", "9 November 2047"),
    (MARKED, "What is the total?", "The total is {}.", "21 640,75 €", "640,75"),
    (COLUMNS, "What is the crew of the Selkie ferry?", "The Selkie ferry has a crew of {}.", "12", "31"),
    (CHINESE, "手机是什么？", "手机是{}。", "13812345678", "010-62345678"),
    (CHINESE, "籍贯是什么？", "籍贯是{}。", "河北省", "王小明"),
]


_FONT = str(files("ledgermind.data") / "fonts" / "DejaVuSans.ttf")
_LETTER, _PITCH, _SIZE, _MARGIN = 15, 44, 25, 40


def drawn(layout, degrees=0):
    """In a proportional font, with real boxes, strikes and raised marks."""
    lines = layout.strip("\n").splitlines()
    size = (2 * _MARGIN + _LETTER * max(map(len, lines)), 2 * _MARGIN + _PITCH * len(lines))
    image = Image.new("RGB", size, "white")
    for number, line in enumerate(lines):
        for cell in re.finditer(r"\S+(?: \S+)*", line):
            _write(
                ImageDraw.Draw(image), _MARGIN + _LETTER * cell.start(), _MARGIN + _PITCH * number, cell[0]
            )
    return image.rotate(degrees, Image.Resampling.BICUBIC, expand=True, fillcolor="white")


def _write(draw, x, y, text):
    if text[0] in "☐☑":
        draw.rectangle((x, y + 4, x + 21, y + 25), outline="black", width=2)
        if text[0] == "☑":
            draw.line((x + 4, y + 15, x + 9, y + 21, x + 18, y + 7), "black", 3)
        x, text = x + 30, text[2:]
    plain, font = text.strip("~²"), ImageFont.truetype(_FONT, _SIZE)
    draw.text((x, y), plain, "black", font)
    end = x + draw.textlength(plain, font)
    if text.startswith("~~"):
        draw.line((x - 4, y + 15, end + 4, y + 15), "black", 2)
    if text.endswith("²"):
        draw.text((end + 1, y - 2), "2", "black", font.font_variant(size=_SIZE * 3 // 5))
