"""Reading a needle against its scale. Points are complex numbers, x + iy, so angles run clockwise."""
