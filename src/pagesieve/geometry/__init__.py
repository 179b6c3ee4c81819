"""How a page lies and how it is lit: its sheet, rotation, skew and blankness; straightening and cleaning."""
