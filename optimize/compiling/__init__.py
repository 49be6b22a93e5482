"""Tunes a program's prompts and settings. `compilation.py` runs the searches on one bench, and reports."""

from ledgermind.optimize.compiling.compilation import Compilation, compile_program

__all__ = ["Compilation", "compile_program"]
