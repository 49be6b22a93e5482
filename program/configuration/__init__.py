"""A program as it is stored: its stages' prompts, its settings and calibration, and its fingerprint."""

from ledgermind.program.configuration.parameter import Calibration, Configuration

# The first release's pickles name these two by this path.
__all__ = ["Calibration", "Configuration"]
