"""Instruments: a page goes in and a typed reading comes out. None sees an answer."""
