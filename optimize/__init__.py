"""Evaluate, compare, compile, calibrate, and extract in batches."""

from ledgermind.optimize.calibrating import calibrate
from ledgermind.optimize.compare import compare
from ledgermind.optimize.compiling import compile_program
from ledgermind.optimize.evaluation import evaluate, rescore
from ledgermind.optimize.extraction import extract_files

__all__ = ["calibrate", "compare", "compile_program", "evaluate", "extract_files", "rescore"]
