"""A picture, a mask or some points, as NumPy and OpenCV pass them about."""

from typing import Any

from numpy.typing import NDArray

Pixels = NDArray[Any]
