"""Page + Segmentation -> layered PDF or segmented JPEG. `steps` is the way in."""
