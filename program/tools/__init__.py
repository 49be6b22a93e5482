"""What a step may call on: crop, search, the user's own."""
