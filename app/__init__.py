"""Answers questions about images and documents, and shows what each answer rests on."""
