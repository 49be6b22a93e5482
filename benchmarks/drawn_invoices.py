"""Small drawn invoices of made-up suppliers, each with its own labels, and their gold values."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from ledgermind.data.canvas import Canvas

FIELDS = {
    "booking_key": "identifier",
    "purchase_code": "identifier?",
    "posting_day": "date",
    "goods_worth": "money",
    "outlay": "money",
}
"""No page has any of these words."""

_GOODS = ("Hammer", "Wood glue", "Padlock", "Stapler", "Envelopes", "Olive oil", "Honey", "Folder", "Rope")


@dataclass(frozen=True)
class Supplier:
    name: str
    head: dict[str, str]
    """Each label, with the name of the value under it."""
    foot: dict[str, str]
    dates: str
    is_stacked: bool = False
    """The head's values stand below their labels."""
    decimal_mark: str = "."


# "Ref", "Date" and "Total" mean different things to different suppliers, and "Paid" is often the outlay.
SUPPLIERS = (
    Supplier(
        "Maple Trading",
        {"Invoice no": "booking_key", "Ref": "purchase_code", "Date": "posting_day", "Due": "due"},
        {"Net": "goods_worth", "VAT": "tax", "Total": "outlay", "Paid": "paid"},
        "%d/%m/%Y",
    ),
    Supplier(
        "Juniper Supply",
        {"Ref": "booking_key", "Your order": "purchase_code", "Billed": "posting_day", "Date": "shipped"},
        {"Total": "goods_worth", "Sales tax": "tax", "Please remit": "outlay"},
        "%m/%d/%Y",
    ),
    Supplier(
        "Nordlicht Handel",
        {"Beleg": "booking_key", "Auftrag": "purchase_code", "Datum": "posting_day", "Lieferung": "shipped"},
        {"Warenwert": "goods_worth", "MwSt": "tax", "Endbetrag": "outlay"},
        "%d.%m.%Y",
        decimal_mark=",",
    ),
    Supplier(
        "Foxglove Works",
        {"Document": "booking_key", "Account": "account", "Issued": "posting_day", "Pay by": "due"},
        {"Merchandise": "goods_worth", "Levy": "tax", "Charged": "outlay"},
        "%Y-%m-%d",
        is_stacked=True,
    ),
)
STRANGERS = (
    Supplier(
        "Copper Hill",
        {"Statement": "booking_key", "Ref": "account", "Raised": "posting_day", "Date": "due"},
        {"Total": "goods_worth", "VAT": "tax", "Gross": "outlay"},
        "%m/%d/%Y",
    ),
    Supplier(
        "Maple Trading",
        SUPPLIERS[0].head,
        {"Net": "goods_worth", "VAT": "tax", "Total": "gross", "Voucher": "voucher", "Remaining": "outlay"},
        "%d/%m/%Y",
    ),
)
"""For testing only: a new supplier with old labels, and an old one whose total is no longer the outlay."""


def draw_invoices(folder: Path, count: int, seed: int, suppliers=SUPPLIERS) -> list[dict]:
    """Rows of `image` and `fields`, with all that is `printed` by name."""
    rng, rows = random.Random(seed), []
    for number in range(count):
        supplier = suppliers[number % len(suppliers)]
        items = {name: Decimal(rng.randint(300, 9000)).scaleb(-2) for name in rng.sample(_GOODS, 2)}
        values = _values(supplier, sum(items.values()), rng)
        path = folder / f"invoice-{seed}-{number}.png"
        _drawn(supplier, items, values).save(path)
        gold = {name: str(values[name]) if name in values else None for name in FIELDS}
        printed = {name: _written(value, supplier) for name, value in values.items()}
        rows.append({"id": path.stem, "image": str(path), "fields": gold, "printed": printed})
    return rows


def _values(supplier: Supplier, net: Decimal, rng: random.Random) -> dict:
    day, tax = date(2025, 1, 1) + timedelta(rng.randrange(330)), round(net / 5, 2)
    voucher = Decimal("5.00") if "voucher" in supplier.foot.values() else 0
    values = {
        **{
            name: f"{rng.choice('BKMRT')}{rng.choice('DHNX')}-{rng.randint(1000, 9999)}"
            for name in ("booking_key", "purchase_code", "account")
        },
        "posting_day": day,
        "due": day + timedelta(30),
        "shipped": day - timedelta(2),
        "goods_worth": net,
        "tax": tax,
        "gross": net + tax,
        "voucher": voucher,
        "outlay": net + tax - voucher,
        "paid": net + tax if rng.random() < 0.8 else round(net / 2, 2),
    }
    return {name: values[name] for name in (*supplier.head.values(), *supplier.foot.values())}


def _written(value: object, supplier: Supplier) -> str:
    if isinstance(value, date):
        return value.strftime(supplier.dates)
    return str(value).replace(".", supplier.decimal_mark)


def _drawn(supplier: Supplier, items: dict[str, Decimal], values: dict):
    page = Canvas(512, 448)
    page.text((20, 28), supplier.name, 22, bold=True)
    for place, (label, name) in enumerate(supplier.head.items()):
        text = _written(values[name], supplier)
        if supplier.is_stacked:
            page.text((20 + 122 * place, 90), label, 15, bold=True)
            page.text((20 + 122 * place, 114), text, 15)
        else:
            page.text((20, 70 + 26 * place), f"{label}:", 16)
            page.text((150, 70 + 26 * place), text, 16)
    page.text((20, 200), "Item", 16, bold=True)
    page.text((490, 200), "Price", 16, align="r", bold=True)
    for place, (name, price) in enumerate(items.items()):
        page.text((20, 226 + 26 * place), name, 16)
        page.text((490, 226 + 26 * place), _written(price, supplier), 16, align="r")
    page.line([(20, 274), (490, 274)])
    for place, (label, name) in enumerate(supplier.foot.items()):
        page.text((270, 300 + 26 * place), label, 16)
        page.text((490, 300 + 26 * place), _written(values[name], supplier), 16, align="r")
    return page.image()
