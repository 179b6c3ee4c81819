"""From one page to its coded versions. Here the coders meet their check."""
