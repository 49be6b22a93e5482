"""From words and their boxes to what stands with what."""
