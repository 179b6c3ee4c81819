"""Plain operations on the pixels of a page, which the coders and the check of legibility share."""
