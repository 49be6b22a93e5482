"""Sets a count or a reading beside what a witness measured."""
