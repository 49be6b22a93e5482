"""What the page may post: one class for each of the editor's actions."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from ledgermind.optimize.extracting.corrections import Correction, Place
from ledgermind.optimize.extracting.editing import Editor


class Typed(BaseModel):
    field: str
    text: str | None
    """None for absent."""


class SetValue(Typed):
    action: Literal["set"]
    places: tuple[Place, ...] = ()
    seen: dict[str, str]

    def do(self, editor: Editor) -> Correction:
        return editor.set(editor.change(self.field, self.text, self.places), self.seen)


class ConfirmAll(BaseModel):
    action: Literal["confirm_all"]
    seen: dict[str, str]

    def do(self, editor: Editor) -> Correction:
        return editor.confirm_all(self.seen)


class AddRow(BaseModel):
    action: Literal["add_row"]
    table: str
    after: int | None = None

    def do(self, editor: Editor) -> Correction:
        return editor.add_row(self.table, self.after)


class RemoveRow(BaseModel):
    action: Literal["remove_row"]
    table: str
    row: int
    seen: dict[str, str]

    def do(self, editor: Editor) -> Correction:
        return editor.remove_row(self.table, self.row, self.seen)


class Keep(BaseModel):
    action: Literal["keep"]
    keep: bool

    def do(self, editor: Editor) -> Correction:
        return editor.keep(self.keep)


class Undo(BaseModel):
    action: Literal["undo"]
    correction: str

    def do(self, editor: Editor) -> Correction:
        return editor.undo(self.correction)


Action = Annotated[SetValue | ConfirmAll | AddRow | RemoveRow | Keep | Undo, Field(discriminator="action")]
