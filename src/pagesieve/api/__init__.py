"""The public functions that join the other packages. Programs take them from `pagesieve` itself."""
