"""A bounded store of images that were costly to make."""

import threading
from collections.abc import Callable, Hashable

from cachetools import LRUCache, cached
from PIL import Image


class ImageMemo:
    """Keeps the images used last, up to `max_pixels` in all. Callers must not change what they get."""

    def __init__(self, max_pixels: int) -> None:
        images: LRUCache[Hashable, Image.Image] = LRUCache(max_pixels, lambda kept: kept.width * kept.height)

        @cached(images, key=lambda key, make: key, lock=threading.Lock())
        def get(key: Hashable, make: Callable[[], Image.Image]) -> Image.Image:
            return make()

        self.get = get
