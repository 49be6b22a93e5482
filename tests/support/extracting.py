"""Scripted replies to the stage that extracts all fields at once."""

from ledgermind import LedgerMind
from support.scripted import ScriptedOcr, page_with


def fields_reply(items=(), **values):
    """A value of None is absent. `items` are the rows of the table with that name, as dicts."""
    readings = [
        {"name": name, "presence": "absent" if value is None else "present", "value": value or ""}
        for name, value in values.items()
    ]
    rows = [
        {"table": "items", "cells": [{"column": column, "value": value} for column, value in item.items()]}
        for item in items
    ]
    return {"readings": readings, "rows": rows}


def extract(lm, lines, fields, rules=(), **program):
    return LedgerMind(lm, ocr=ScriptedOcr(lines), **program).extract(page_with(lines), fields, rules=rules)
