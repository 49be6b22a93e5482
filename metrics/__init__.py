"""Answer scoring, faithfulness metrics, and the objective for compiling."""

from ledgermind.metrics.adapters import as_metric
from ledgermind.metrics.faithfulness import (
    ecc_pass,
    eur,
    gdr,
    ncc_pass,
    ocerr,
    r4r,
    rc,
    rr,
    se,
    ucr,
    wdg,
)
from ledgermind.metrics.judge import Judge
from ledgermind.metrics.objective import Objective
from ledgermind.metrics.official import official_score
from ledgermind.metrics.overlap import anls, token_f1
from ledgermind.metrics.scoring import is_correct

__all__ = [
    "Judge",
    "Objective",
    "anls",
    "as_metric",
    "ecc_pass",
    "eur",
    "gdr",
    "is_correct",
    "ncc_pass",
    "ocerr",
    "official_score",
    "r4r",
    "rc",
    "rr",
    "se",
    "token_f1",
    "ucr",
    "wdg",
]
