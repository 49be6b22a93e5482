"""The witness that looks at the ink in and around the words which OCR has read."""

from dataclasses import dataclass

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page
from ledgermind.program.structure.readings import TextRow


@dataclass(frozen=True)
class Marks:
    """Gives `rows` back with ☑ and ☐, ~~struck~~ words, raised marks¹ and each word's frame."""

    rows: tuple[TextRow, ...]
    region: Box | None = None
    """What the rows were read from, if not the whole page."""

    @property
    def name(self) -> str:
        return "marks 3"

    def read(self, page: Page) -> tuple[TextRow, ...]:
        if not any(row.words for row in self.rows):
            return self.rows
        # OpenCV is slow to import, and a cached page needs none of it.
        from ledgermind.program.witnesses.marks.frames import with_frames
        from ledgermind.program.witnesses.marks.raised import with_raised_marks
        from ledgermind.program.witnesses.marks.sheet import Sheet
        from ledgermind.program.witnesses.marks.strikes import with_strikes
        from ledgermind.program.witnesses.marks.ticks import with_tick_boxes

        sheet = Sheet(page, self.rows, self.region)
        marked = [[sheet.spot(word) for word in row.words] for row in self.rows]
        for step in (with_tick_boxes, with_frames, with_raised_marks, with_strikes):
            marked = step(sheet, marked)
        rows = []
        for row, spots in zip(self.rows, marked, strict=True):
            words = tuple(spot.word for spot in spots)
            if words == row.words:
                rows.append(row)
            elif words:
                text = " ".join(word.text for word in words)
                box = Box.around([row.box, *(word.box for word in words)])
                rows.append(TextRow(text=text, box=box, confidence=row.confidence, words=words))
        return tuple(rows)
