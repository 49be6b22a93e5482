"""Reading strings: words, numbers, dates, units, names, arithmetic and questions."""
