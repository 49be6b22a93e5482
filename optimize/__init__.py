"""Evaluate, compare, compile, calibrate, and extract in batches."""

from ledgermind.optimize.calibrating.calibration import calibrate
from ledgermind.optimize.comparing.comparison import compare
from ledgermind.optimize.compiling import compile_program
from ledgermind.optimize.evaluating.evaluation import evaluate, rescore
from ledgermind.optimize.extracting.extraction import extract_files
from ledgermind.optimize.tracking import log_run

__all__ = ["calibrate", "compare", "compile_program", "evaluate", "extract_files", "log_run", "rescore"]
