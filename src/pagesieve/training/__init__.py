"""The page generator and the fitting of methods. Its heavy libraries are the extra `train`."""
