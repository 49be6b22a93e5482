"""How well claims are checked on drawn bills in other scripts, with and without `--ocr-language`.

    python benchmarks/scripts.py tune|check [--save FOLDER]

Needs Tesseract with each language, and Debian's fonts-noto-core and fonts-nanum. All text is model-written.
The `check` pages have other items and values, half of them another typeface, and all are skewed and blurred.
"""

from __future__ import annotations

import argparse
import random
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFilter, ImageFont

from ledgermind import Tesseract, check


class Script(NamedTuple):
    fonts: tuple[str, str]
    labels: str
    """The title, date, number, customer and total."""
    people: str
    items: str
    thanks: str


SCRIPTS = {
    "rus": Script(
        ("NotoSans-Regular", "NotoSerif-Regular"),
        "Счёт на оплату|Дата|Номер заказа|Покупатель|Итого",
        "Иван Петров|Ольга Смирнова|Юрий Жуков",
        "Чай зелёный|Хлеб ржаной|Молоко|Сахар|Яблоки|Сыр твёрдый|Масло|Кофе молотый|Рис|Мёд цветочный",
        "Спасибо за покупку",
    ),
    "kor": Script(
        ("NanumGothic", "NanumMyeongjo"),
        "거래 명세서|날짜|주문 번호|고객|합계",
        "김민준|이서연|박지훈",
        "녹차|식빵|우유|설탕|사과 주스|치즈|참기름|원두 커피|현미|아카시아 꿀",
        "이용해 주셔서 감사합니다",
    ),
    "ara": Script(
        ("NotoSansArabic-Regular", "NotoNaskhArabic-Regular"),
        "فاتورة مبيعات|التاريخ|رقم الطلب|العميل|المجموع",
        "أحمد حسن|فاطمة علي|يوسف إبراهيم",
        "شاي أخضر|خبز|حليب|سكر|عصير تفاح|جبنة|زيت زيتون|قهوة|أرز|عسل طبيعي",
        "شكرا لزيارتكم",
    ),
    "tha": Script(
        ("NotoSansThai-Regular", "NotoSerifThai-Regular"),
        "ใบเสร็จรับเงิน|วันที่|เลขที่ใบสั่งซื้อ|ลูกค้า|ยอดรวม",
        "สมชาย ใจดี|มาลี ทองคำ|วิชัย บุญมา",
        "ชาเขียว|ขนมปัง|นมสด|น้ำตาล|มะม่วง|เนยแข็ง|ไข่ไก่|กาแฟ|ข้าวสาร|น้ำผึ้ง",
        "ขอบคุณที่ใช้บริการ",
    ),
    "hin": Script(
        ("NotoSansDevanagari-Regular", "NotoSerifDevanagari-Regular"),
        "बिक्री रसीद|दिनांक|आदेश संख्या|ग्राहक|कुल राशि",
        "राहुल शर्मा|प्रिया वर्मा|अमित गुप्ता",
        "हरी चाय|रोटी|दूध|चीनी|सेब का रस|पनीर|सरसों का तेल|कॉफी|चावल|शहद",
        "खरीदारी के लिए धन्यवाद",
    ),
    "vie": Script(
        ("NotoSans-Regular", "NotoSerif-Regular"),
        "Hóa đơn bán hàng|Ngày|Số đơn hàng|Khách hàng|Tổng cộng",
        "Nguyễn Văn Hùng|Trần Thị Huệ|Phạm Đức Thắng",
        "Trà xanh|Bánh mì|Sữa tươi|Đường trắng|Nước táo|Phô mai|Dầu ăn|Cà phê bột|Gạo nếp|Mật ong",
        "Cảm ơn quý khách",
    ),
}
SEEDS = {"tune": (0,), "check": (1, 2, 3, 4)}
WIDTH, MARGIN, LEADING = 900, 50, 56


def facts_of(script: Script, seed: int) -> list[tuple[str, str]]:
    chance = random.Random(f"{script.labels} {seed}")
    _, day, number, customer, total = script.labels.split("|")
    items, people = script.items.split("|"), script.people.split("|")
    cents = chance.sample(range(150, 20000), 4)
    bought = zip(chance.sample(items[4:], 4) if seed else items, cents, strict=False)
    return [
        (day, f"{chance.randint(13, 28)}.{chance.randint(1, 12):02}.2024"),
        (number, str(chance.randint(10000, 99999))),
        (customer, chance.choice(people[1:]) if seed else people[0]),
        *((item, f"{price / 100:.2f}") for item, price in bought),
        (total, f"{sum(cents) / 100:.2f}"),
    ]


def draw_bill(language: str, seed: int) -> Image.Image:
    script = SCRIPTS[language]
    rows = [(script.labels.split("|")[0], ""), *facts_of(script, seed), (script.thanks, "")]
    page = Image.new("RGB", (WIDTH, 2 * MARGIN + LEADING * len(rows)), "white")
    sides = [(MARGIN, "ls"), (WIDTH - MARGIN - 200, "rs")]
    sides = [(WIDTH - MARGIN, "rs"), (MARGIN + 200, "ls")] if language == "ara" else sides
    is_serif = seed > 2
    for index, row in enumerate(rows, 1):
        for text, (x, anchor) in zip(row, sides, strict=True):
            face = (SCRIPTS["rus"] if text.isascii() else script).fonts[is_serif]
            font = ImageFont.truetype(f"{face}.ttf", 24 + 4 * (seed % 2 == 0))
            ImageDraw.Draw(page).text((x, MARGIN + LEADING * index), text, "black", font, anchor)
    if seed:
        page = page.rotate((-1) ** seed * 0.8, Image.Resampling.BICUBIC, fillcolor="white")
        page = page.filter(ImageFilter.GaussianBlur(0.6))
    return page


def claims_on(language: str, seed: int) -> Iterator[tuple[str, str]]:
    """Each fact, each figure with its last digit changed, and each item with the next one's price."""
    facts = facts_of(SCRIPTS[language], seed)
    for label, value in facts:
        yield "right", f"{label}: {value}"
        if (changed := re.sub(r"\d$", lambda last: str((int(last[0]) + 3) % 10), value)) != value:
            yield "changed", f"{label}: {changed}"
    for (label, _), (_, value) in pairwise(facts[3:]):
        yield "swapped", f"{label}: {value}"


def measure(language: str, seeds: tuple[int, ...], save: Path | None) -> str:
    counts: Counter[str] = Counter()
    engine = Tesseract(language)
    for seed in seeds:
        page = draw_bill(language, seed)
        if save:
            page.save(save / f"{language}-{seed}.png")
        for kind, claim in claims_on(language, seed):
            verdict = check(claim, images=[page], ocr=engine)
            counts.update([kind, *[f"{kind} grounded"] * verdict.grounded])
            counts["wrong confirmed"] += kind != "right" and verdict.confirmed
        with warnings.catch_warnings(record=True, action="always") as notices:
            check("The total is 0.01.", images=[page])
        counts["noticed"] += any("--ocr-language" in str(notice.message) for notice in notices)
    shares = [f"{counts[f'{kind} grounded']} of {counts[kind]}" for kind in ("right", "changed", "swapped")]
    cells = [language, *shares, str(counts["wrong confirmed"]), f"{counts['noticed']} of {len(seeds)}"]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=SEEDS)
    parser.add_argument("--save", type=Path, help="A folder for the drawn pages.")
    arguments = parser.parse_args()
    print("| Language | Right grounded | Changed grounded | Swapped grounded | Wrong confirmed | Notice |")
    for name in SCRIPTS:
        print(measure(name, SEEDS[arguments.part], arguments.save), flush=True)
