"""What a page does to its words, which their letters do not show: ticks, strikes, raised marks and cells."""
