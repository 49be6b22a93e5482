"""Many documents into a folder, and what follows: a person's corrections, the sheets, the export."""
