"""What compression hands on: records of pages, and what a user is told or shown of them."""
