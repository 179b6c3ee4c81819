"""Changes to a document's pages that a user may ask for: straightened, split or dropped."""
