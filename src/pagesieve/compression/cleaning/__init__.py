"""Changes to a page's look that a user may ask for: white paper, fewer colours, a lower resolution."""
