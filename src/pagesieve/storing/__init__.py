"""Writing files safely, and checking the formats that we read back."""
