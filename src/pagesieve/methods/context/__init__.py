"""What `wavelet`, `multiscale` and `postal` share, above all Li and Gray's context classifier.

Labels are kept on a grid of 4x4 pixel cells, with `UNDETERMINED` beside the values of `Label`.
"""
