"""A statement in free words, taken apart into facts that are tied one by one."""
