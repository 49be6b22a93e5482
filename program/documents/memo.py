"""A bounded store of images that were costly to make."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from PIL import Image


class ImageMemo:
    """Keeps the images used last, up to `max_pixels` in all. Callers must not change what they get."""

    def __init__(self, max_pixels: int) -> None:
        self._max_pixels = max_pixels
        self._images: OrderedDict[Hashable, Image.Image] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Image.Image]) -> Image.Image:
        with self._lock:
            if key in self._images:
                self._images.move_to_end(key)
                return self._images[key]
        image = make()
        if image.width * image.height <= self._max_pixels:
            with self._lock:
                self._images[key] = image
                while sum(kept.width * kept.height for kept in self._images.values()) > self._max_pixels:
                    self._images.popitem(last=False)
        return image
