"""What saves time and memory by reaching into Numba, Pillow and the C library, each with a fall-back."""
