"""Page + Segmentation -> the encoded layers of mixed raster content. Nothing here knows of PDF."""
