"""The page on which people correct an extraction. What an action does is in `optimize/extracting`."""
