"""What can stand on a page: labels, roles and regions; words and lines."""
