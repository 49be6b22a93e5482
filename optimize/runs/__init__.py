"""A run's folder, the records in it, and their summary and plots."""
