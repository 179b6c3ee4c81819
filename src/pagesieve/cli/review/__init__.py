"""What `report` is given -> the items of a review page."""
