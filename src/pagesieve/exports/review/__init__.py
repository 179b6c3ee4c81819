"""A static review page: index.html, with the pictures that it shows in a folder beside it."""
