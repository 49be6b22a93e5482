"""From any pixel format to the 8-bit picture that a viewer would show."""

import numpy as np
from PIL import Image

_DEEP_MODES = ("I", "I;16", "I;16L", "I;16B", "I;16N", "F")
_SAMPLE_SIDE = 512


def flatten(image: Image.Image) -> Image.Image:
    """`image` without transparency, as RGB or, at a quarter of the memory, as grey. May be `image` itself."""
    if image.mode in _DEEP_MODES:
        return _to_eight_bits(image)
    if image.has_transparency_data:
        return _on_contrasting_colour(image if image.mode == "RGBA" else _to_rgba(image))
    if image.mode in ("RGB", "L"):
        return image
    return image.convert("L" if image.mode == "1" else "RGB")


def _to_rgba(image: Image.Image) -> Image.Image:
    # Pillow converts premultiplied grey only to plain grey with alpha.
    return (image.convert("LA") if image.mode == "La" else image).convert("RGBA")


def _to_eight_bits(image: Image.Image) -> Image.Image:
    """Pillow would clip. The brightest value becomes white, as scanners often fill only 10 or 12 bits."""
    values = np.nan_to_num(np.array(image, dtype=np.float32), copy=False, posinf=0, neginf=0)
    values -= min(values.min(), 0)
    values *= 255 / (values.max() or 1)
    return Image.fromarray(values.round(out=values).astype(np.uint8))


def _on_contrasting_colour(image: Image.Image) -> Image.Image:
    flat = Image.new("RGB", image.size, "black" if _is_light_ink(image) else "white")
    flat.paste(image, mask=image)
    return flat


def _is_light_ink(image: Image.Image) -> bool:
    """Whether more of the drawing's outline would vanish on white than on black."""
    sample = image.reduce(max(1, min(image.size) // _SAMPLE_SIDE))
    solid = np.asarray(sample.getchannel("A")) > 32
    inner = solid.copy()
    inner[1:] &= solid[:-1]
    inner[:-1] &= solid[1:]
    inner[:, 1:] &= solid[:, :-1]
    inner[:, :-1] &= solid[:, 1:]
    counts = sample.convert("L").histogram(Image.fromarray(solid & ~inner))
    return sum(counts[200:]) > sum(counts[:110])
