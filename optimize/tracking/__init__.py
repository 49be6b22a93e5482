"""All that knows MLflow, which is imported only when something is logged."""

from ledgermind.optimize.tracking.compile_runs import log_compilation
from ledgermind.optimize.tracking.evaluation_runs import log_run

__all__ = ["log_compilation", "log_run"]
