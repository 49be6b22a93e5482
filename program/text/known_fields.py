"""The fields that business documents and forms have in common, and what they are called.

A label that is not listed here is still matched by its words. The list adds what words alone cannot say:
that "Gesamt" is a total, that "Total VAT" is not one, and that a fax number is a telephone number.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.words import squash


class KnownField(NamedTuple):
    name: str
    type: ValueType | None
    spellings: str
    """Parted by commas."""
    needs_label: bool = False
    """A page that has this field says so. Without the label, the page lacks the field."""
    precedence: int = 9
    """The lower gives way when a label names two fields of one kind: "total tax" is a tax."""
    means: str | None = None
    """The field of which this is a more definite name: the amount due is the total."""

    @property
    def kind(self) -> str | None:
        """Fields of one kind can be mistaken for each other."""
        return {"number": "money", "email": "text", "url": "text"}.get(self.type or "", self.type)

    @property
    def term(self) -> str:
        """Stands for all its spellings among the terms of a label."""
        return f"@{self.means or self.name}"


_TAXES = ["tax", "taxes", "vat", "gst", "sst", "mwst", "ust", "tva", "iva", "btw"]
_NUMBER_WORDS = ["no", "nr", "num", "number", "nummer", "id", "n", "numero", "code"]
CODE_WORDS = frozenset(_TAXES + _NUMBER_WORDS)


def _joined(firsts: str | Iterable[str], seconds: Iterable[str]) -> str:
    firsts = firsts.split(",") if isinstance(firsts, str) else firsts
    return "".join(f"{first} {second}, " for first in firsts for second in seconds)


def _numbered(things: str) -> str:
    """Such as "order no" and "n° de commande"."""
    return _joined(things, _NUMBER_WORDS) + _joined(
        "n, no, n de, no de, numero, numero de", things.split(",")
    )


FIELDS = (
    KnownField(
        "total",
        "money",
        "total, totals, totalling, totaling, ttl, insgesamt, gesamt, "
        "summe, gesamtsumme, gesamtbetrag, gesamtpreis, totale, totaal, jumlah, "
        "razem, toplam, итого, 合计, 合計, 总计, 總計, 总额, 总金额, 总价, 共计, 总共, 합계",
        precedence=1,
    ),
    KnownField(
        "amount due",
        "money",
        "grand total, amount due, total due, balance due, payable, to pay, final total, nett total, "
        "rounded total, total rounded, invoice total, zu zahlen, zahlbetrag, endbetrag, rechnungsbetrag, "
        "brutto, bruttobetrag, gesamtbrutto, ttc, a payer, a regler, a pagar, da pagare, te betalen, "
        "应付, 应收, total bayar, 价税合计",
        precedence=2,
        means="total",
    ),
    KnownField(
        "subtotal",
        "money",
        _joined(
            "excl, excluding, exclude, exclusive, exclusive of, exclusief, exkl, ex, before, without, w/o, "
            "ohne, hors, sin",
            _TAXES,
        )
        + "subtotal, sub ttl, taxable, zwischensumme, netto, nettobetrag, nettosumme, sous total, ht, "
        "base imponible, subtotale, imponibile, subtotaal, 小计, 小計, 不含税",
    ),
    KnownField(
        "tax",
        "money",
        ", ".join(_TAXES)
        + ", included in total, hst, steuer, mehrwertsteuer, umsatzsteuer, taxe, impuesto, impuestos, "
        "imposto, pajak, ppn, "
        "税额, 税金, 增值税, 消費税",
    ),
    KnownField(
        "payment",
        "money",
        "cash, tendered, tender, paid, payment, received, visa, mastercard, credit card, debit card, "
        "gegeben, geg, "
        "bargeld, barzahlung, bezahlt, especes, efectivo, entregado, contanti, dinheiro, tunai, 现金, "
        "实收, お預り",
        precedence=3,
    ),
    KnownField(
        "change",
        "money",
        "change, change due, ruckgeld, wechselgeld, zuruck, rendu, monnaie, cambio, vuelto, resto, "
        "troco, kembali, kembalian, 找零, お釣, お釣り",
    ),
    KnownField(
        "discount",
        "money",
        "discount, disc, saving, savings, rebate, rabatt, nachlass, skonto, remise, descuento, sconto, "
        "desconto, korting, diskon, 折扣, 优惠, 値引, 割引",
        needs_label=True,
    ),
    KnownField(
        "rounding", "money", "rounding, round off, rounding adj, adjustment, rundung, arrondi, redondeo, 抹零"
    ),
    KnownField("deductions", "money", "deduction, deductions, abzuge, retenues, deducciones, potongan, 控除"),
    KnownField(
        "tip",
        "money",
        "tip, gratuity, trinkgeld, pourboire, propina, mancia, gorjeta, 小费",
        needs_label=True,
    ),
    KnownField(
        "shipping",
        "money",
        "shipping, postage, freight, versand, versandkosten, frais de port, envio, spedizione, 运费",
    ),
    KnownField(
        "quantity",
        "number",
        "quantity, qty, total items, total item, item count, menge, anzahl, quantite, qte, cantidad, "
        "quantita, 数量",
    ),
    KnownField(
        "price",
        "money",
        "price, preis, prix, precio, prezzo, preco, prijs, harga, 价格, 售价, 値段, 価格",
        precedence=0,
    ),
    KnownField("date", "date", "date, dated, datum, fecha, tarikh, tanggal, 日期, 日付", precedence=1),
    KnownField(
        "issue date",
        "date",
        "invoice date, receipt date, bill date, issue date, date of issue, date issued, issued on, "
        "rechnungsdatum, belegdatum, ausstellungsdatum, date de facture, date de facturation, "
        "date d emission, "
        "fecha de factura, fecha de emision, data fattura, data de emissao, factuurdatum, 开票日期, 発行日",
        means="date",
    ),
    KnownField(
        "due date",
        "date",
        "due date, date due, due by, due on, payment due, pay by, be paid by, payable by, fallig, "
        "falligkeit, falligkeitsdatum, zahlbar bis, zahlungsziel, echeance, vencimiento, scadenza, "
        "vencimento, vervaldatum, "
        "到期日, 付款期限",
        needs_label=True,
    ),
    KnownField(
        "delivery date",
        "date",
        "delivery date, date of delivery, delivered on, ship date, lieferdatum, leistungsdatum, "
        "date de livraison, fecha de entrega, 交货日期",
    ),
    KnownField("order date", "date", "order date, bestelldatum, date de commande, fecha de pedido, 订单日期"),
    KnownField(
        "expiry date",
        "date",
        "expiry, expires, expiration, exp date, valid until, valid till, valid thru, best before, "
        "gultig bis, caducidad, 有效期, 有効期限",
    ),
    KnownField(
        "date of birth",
        "date",
        "date of birth, birth date, born on, born, dob, geburtsdatum, naissance, nacimiento, nascita, "
        "nascimento, geboortedatum, 出生日期, 生年月日",
        needs_label=True,
    ),
    KnownField("time", "time", "time, uhrzeit, zeit, heure, hora, 时间, 時間", precedence=1),
    KnownField(
        "phone number",
        "phone",
        "phone, telephone, tel, ph no, mobile no, mobile number, hotline, telefon, telefonnummer, fon, "
        "telefono, tlf, telefone, "
        "telefoon, 电话, 電話, 手机",
    ),
    KnownField(
        "fax number",
        "phone",
        "fax, faks, facsimile, telefax, faxnummer, telecopie, telecopieur, 传真, 傳真, факс",
        needs_label=True,
    ),
    KnownField(
        "email address",
        "email",
        "email, email address, mail address, emailadresse, courriel, adresse email, correo, "
        "correo electronico, 邮箱, 电子邮件, 電郵",
    ),
    KnownField(
        "website",
        "url",
        "website, website address, web address, url, homepage, webseite, internetadresse, site web, "
        "site internet, sitio web, pagina web, sito web, 网址, 网站",
    ),
    KnownField(
        "tax number",
        "identifier",
        _joined(_TAXES, [*_NUMBER_WORDS, "reg", "registration", "idnr"])
        + "gstin, uid, abn, steuernummer, stnr, n tva, numero de tva, tva intracommunautaire, nif, cif, rfc, "
        "cuit, partita iva, p iva, cnpj, npwp, 税号, 纳税人识别号",
        needs_label=True,
    ),
    KnownField(
        "registration number",
        "identifier",
        _joined("company, co, reg, registration, business", _NUMBER_WORDS) + "hrb, siret, siren, kvk",
    ),
    KnownField("IBAN", "identifier", "iban", needs_label=True),
    KnownField("BIC", "identifier", "bic, swift, swift code", needs_label=True),
    KnownField(
        "account number",
        "identifier",
        _numbered("account, acct, acc, a c, konto, compte, cuenta") + "账号, 帐号",
    ),
    KnownField(
        "invoice number",
        "identifier",
        _numbered(
            "invoice, inv, receipt, bill, document, doc, rechnung, rechnungs, beleg, bon, facture, factura, "
            "fattura, fatura, factuur"
        )
        + "发票号, 发票号码, 請求書番号",
    ),
    KnownField(
        "order number",
        "identifier",
        _numbered("order, bestell, auftrags, commande, pedido, ordine")
        + "po, purchase order, 订单号, 注文番号",
        needs_label=True,
    ),
    KnownField(
        "customer number",
        "identifier",
        _numbered("customer, cust, client, kunden, kd, cliente, klant") + "客户编号",
        needs_label=True,
    ),
    KnownField(
        "table number",
        "identifier",
        _numbered("table, tisch, mesa, tavolo") + "table, tbl, tisch, mesa, tavolo, tafel, meja, 桌号, 台号",
        needs_label=True,
    ),
    KnownField(
        "address",
        "text",
        "address, addr, adresse, anschrift, direccion, indirizzo, endereco, adres, 地址, 住所",
        precedence=1,
    ),
)

# These mention a field without being it: "total including tax" is no tax.
_ASIDES = (
    _joined("incl, inc, including, include, inclusive, inclusive of, with, after, inkl, con", _TAXES)
    + _joined("after", ["discount", "rounding", "adj", "adjustment"])
    + "line total, tax invoice, cash bill, cash sale, cash sales, cash receipt, iva incluido, 含税, 税込"
)
ASIDE = KnownField("aside", None, _ASIDES)

BY_NAME = {field.name: field for field in FIELDS}
BY_SPELLING = {
    key: field
    for field in (*FIELDS, ASIDE)
    for spelling in field.spellings.split(",")
    if (key := squash(spelling))
}


def prevailing(fields: Sequence[KnownField]) -> list[KnownField]:
    """The fields that a label with all of these names is about."""
    highest: dict[str | None, int] = {}
    for field in fields:
        highest[field.kind] = max(highest.get(field.kind, 0), field.precedence)
    return [field for field in fields if field.precedence == highest[field.kind]]
