"""Drawn till receipts. The shops and their numbers are made up."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from PIL import Image

from ledgermind.data.canvas import MUTED, Canvas, CanvasPoint


@dataclass(frozen=True)
class Receipt:
    """What a receipt says and how it looks. The defaults are `receipt.png`."""

    shop: str = "Harbour Lane Cafe"
    address: str = "26 Harbour Lane, Portwick"
    phone: str = "020 7946 0958"
    fax: str | None = None
    tax_number: str = "482 1937 65"
    day: date = date(2025, 3, 14)
    date_format: str = "%Y-%m-%d"
    items: tuple[tuple[str, Decimal], ...] = (("Tea", Decimal("4.50")), ("Cake", Decimal("13.87")))
    tax_percent: int = 0
    total_label: str = "TOTAL"
    mono: bool = True
    paper: str = "#fffefa"

    @property
    def subtotal(self) -> Decimal:
        return sum((price for _, price in self.items), Decimal("0.00"))

    @property
    def tax(self) -> Decimal:
        return (self.subtotal * self.tax_percent / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)

    @property
    def total(self) -> Decimal:
        return self.subtotal + self.tax

    @property
    def cash(self) -> Decimal:
        return (self.total // 10 + 1) * Decimal("10.00")

    @property
    def printed_date(self) -> str:
        return self.day.strftime(self.date_format)


_STOCK = {
    "Bakery": ("Rye bread", "Croissant", "Apple pie", "Bagel", "Muffin", "Baguette"),
    "Hardware": ("Hammer", "Wood glue", "Tape measure", "Paint brush", "Padlock", "Sandpaper"),
    "Grocers": ("Olive oil", "Rice", "Tomatoes", "Cheddar", "Honey", "Coffee beans"),
    "Stationery": ("Notebook", "Stapler", "Envelopes", "Ink", "Pencils", "Folder"),
    "Kitchen": ("Soup", "Noodles", "Salad", "Lemonade", "Dumplings", "Curry"),
}
_PLACES = ("Maple", "Riverside", "Old Mill", "Juniper", "Northgate", "Sunrise", "Foxglove", "Copper Hill")
_STREETS = ("Station Road", "Market Street", "Bridge Way", "Orchard Row")


def random_receipt(rng: random.Random) -> Receipt:
    """A receipt with its own shop, items, labels, date format and typeface."""
    trade = rng.choice(list(_STOCK))
    phone, fax = (f"020 7946 0{number}" for number in rng.sample(range(100, 1000), 2))
    names = rng.sample(_STOCK[trade], rng.randint(2, 5))
    return Receipt(
        shop=f"{rng.choice(_PLACES)} {trade}",
        address=f"{rng.randint(2, 180)} {rng.choice(_STREETS)}, Portwick",
        phone=phone,
        fax=fax if rng.random() < 0.5 else None,
        tax_number=f"{rng.randint(100, 999)} {rng.randint(1000, 9999)} {rng.randint(10, 99)}",
        # After the 12th, so that a day cannot be taken for a month.
        day=date(2025, rng.randint(1, 12), 13) + timedelta(rng.randrange(16)),
        date_format=rng.choice(("%Y-%m-%d", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%Y")),
        items=tuple((name, Decimal(rng.randint(120, 2400)).scaleb(-2)) for name in names),
        tax_percent=rng.choice((0, 5, 8, 20)),
        total_label=rng.choice(("TOTAL", "Total", "GRAND TOTAL", "Total due")),
        mono=rng.random() < 0.6,
        paper=rng.choice(("#fffefa", "#f7f3e8", "#f4f6f8")),
    )


_WIDTH, _LEFT, _RIGHT, _ROW = 560, 72, 488, 38


def draw_receipt(receipt: Receipt | None = None) -> Image.Image:
    """Draw `receipt`; by default Tea 4.50, Cake 13.87, TOTAL 18.37, with a phone number but no fax."""
    receipt = receipt or Receipt()
    header = [receipt.address, f"Phone: {receipt.phone}"]
    header += [f"Fax: {receipt.fax}"] if receipt.fax else []
    header += [f"Tax No: {receipt.tax_number}"]
    charges = list(receipt.items)
    if receipt.tax_percent:
        charges += [("Subtotal", receipt.subtotal), (f"Tax {receipt.tax_percent}%", receipt.tax)]

    canvas = _paper(receipt, height=490 + 30 * len(header) + _ROW * len(charges))
    canvas.text((_WIDTH / 2, 92), receipt.shop, 30, align="m", bold=True)
    y = 110
    for line in header:
        canvas.text((_WIDTH / 2, y := y + 30), line, 19, align="m")
    _dashes(canvas, y + 34)
    canvas.text((_LEFT, y + 64), f"Date: {receipt.printed_date}", 20)
    _dashes(canvas, y := y + 94)
    for name, amount in charges:
        _amount_row(canvas, y := y + _ROW, name, amount, 24)
    _dashes(canvas, y + 36)
    _amount_row(canvas, y + 74, receipt.total_label, receipt.total, 30, bold=True)
    _amount_row(canvas, y + 122, "Cash", receipt.cash, 20)
    _amount_row(canvas, y + 154, "Change", receipt.cash - receipt.total, 20)
    canvas.text((_WIDTH / 2, y + 216), "Thank you for your visit", 19, align="m", colour=MUTED)
    return canvas.image()


def _paper(receipt: Receipt, height: int) -> Canvas:
    """A slip with torn edges and a shadow, on a table."""
    canvas = Canvas(_WIDTH, height, "#dde2e7", mono=receipt.mono)
    teeth = list(enumerate(range(40, _WIDTH - 39, 10)))
    outline: list[CanvasPoint] = [(x, 28 + 7 * (i % 2)) for i, x in teeth]
    outline += [(x, height - 28 - 7 * (i % 2)) for i, x in reversed(teeth)]
    canvas.polygon([(x + 3, y + 4) for x, y in outline], "#c6cdd4")
    canvas.polygon(outline, receipt.paper)
    return canvas


def _dashes(canvas: Canvas, y: int) -> None:
    for x in range(_LEFT, _RIGHT, 12):
        canvas.line([(x, y), (x + 7, y)], "#9aa3ad")


def _amount_row(canvas: Canvas, y: int, name: str, amount: Decimal, size: int, *, bold: bool = False) -> None:
    canvas.text((_LEFT, y), name, size, bold=bold)
    canvas.text((_RIGHT, y), str(amount), size, align="r", bold=bold)
