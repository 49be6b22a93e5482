"""Evidence for tests of the checker, without OCR."""

import re

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word
from ledgermind.program.text.question import Question, understand

CHARACTER_WIDTH, LINE_HEIGHT, TEXT_HEIGHT = 10, 24, 18


def texts(*passages):
    """Plain passages e1, e2, ..."""
    return Evidence(Passage(id=f"e{number}", text=text) for number, text in enumerate(passages, 1))


def page(drawing):
    """Rows as OCR gives them: single spaces in the text, and the columns only in the boxes."""
    rows = []
    for number, line in enumerate(drawing.strip("\n").splitlines()):
        top = number * LINE_HEIGHT
        words = tuple(
            Word(
                text=word[0],
                box=Box(word.start() * CHARACTER_WIDTH, top, word.end() * CHARACTER_WIDTH, top + TEXT_HEIGHT),
            )
            for word in re.finditer(r"\S+", line)
        )
        if words:
            text, box = " ".join(word.text for word in words), Box.around(word.box for word in words)
            rows.append(Passage(id=f"e{len(rows) + 1}", text=text, page=1, box=box, words=words))
    return Evidence(rows)


RECEIPT = page("""
Tea        4.50
Juice      4.50
Cake      13.87
TOTAL     22.87
""")

SHOP = page("""
      Harbour Foods Ltd
      12 Quay Street, Bristol
Tel: 0117 496 0123    VAT No: 123456789
Date: 14/03/2024 12:41     Cashier: Ana Ruiz
Receipt No: R-00412

Item            Qty    Price    Amount
Green tea        2      2.25      4.50
Black tea        1      2.10      2.10
Carrot cake      3      4.00     12.00

Sub Total                        18.60
VAT 20%                           3.72
Total                            22.32
Cash                             30.00
Change                            7.68
""")

ORDER = page("""
ACME SUPPLY CO.                         Invoice #: 10452
Phone (512) 555-0134                    Date: 03/04/2025
P.O. #: 7781                            Due Date: 04/03/2025

Description        Quantity   Unit Price     Total
Widget A-12              10       $12.00   $120.00
Installation              1      $880.00   $880.00
                     Subtotal            $1,000.00
                     Sales Tax (8.25%)      $82.50
                     TOTAL               $1,082.50
""")

INVOICE = page("""
Müller Bürobedarf GmbH
Hauptstraße 5, 10115 Berlin
Telefon: 030 1234567     Telefax: 030 1234568
www.mueller-buero.de

Rechnungsnummer     Rechnungsdatum     Fällig am
RE-2024-0815        03.04.2024         17.04.2024

Artikel          Menge    Einzelpreis      Gesamt
Schreibtisch         2         450,00      900,00
Stuhl                4          85,00      340,00

Zwischensumme                            1.240,00
MwSt. 19 %                                 235,60
Gesamtbetrag                           1.475,60 €
IBAN: DE89 3704 0044 0532 0130 00
""")

FACTURE = page("""
Boulangerie Petit SARL
Tél. : 01 23 45 67 89
Facture n° 2024-117
Date : 5 février 2024
Total HT          1 200,00 €
TVA 20 %            240,00 €
Total TTC         1 440,00 €
""")

FACTURA = page("""
Ferretería Núñez S.L.
Fecha: 7 de mayo de 2024
Base imponible     100,00
IVA 21%             21,00
Total a pagar      121,00
""")

FAPIAO = page("""
北京华联商贸有限公司
开票日期：2024年3月5日
电话：010-12345678
苹果      120元
香蕉      230元
税额       30元
合计金额380元
""")

LAB = page("""
Patient name: Jane O'Neil        Date of birth: 21/07/1980
Collected: 02/05/2024            Report date: 04/05/2024
Blood group: AB

Test              Result    Unit      Reference
Hemoglobin          13.5    g/dL      12.0-16.0
Hemoglobin A1c       5.6    %         4.0-5.7
Glucose               92    mg/dL     70-99
""")

TABLE = page("""
Results by region, in millions
Region       2022     2023
North          80      100
South          65       72
Costs       (45.5)   (50.1)
""")

BARS = page("""
      Fruit sold per week
40
                30
30

20
       12
10                       7
 0
     Apples    Pears   Plums
""")

PHOTO = page("""
   STOP

              42
""")


def place(question, answer, evidence, expected=None):
    """How a bare answer stands. With `expected`, the question is a field's."""
    asked = Question(text=question, expected=expected, field="field") if expected else understand(question)
    return StrictChecker().check_answer(asked, answer, evidence)
