"""Finding the scans in a PDF, and putting layers into one."""
