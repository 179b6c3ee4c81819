"""A coded page as plain data: its layers, the doubts about it, and what it is meant to show."""
