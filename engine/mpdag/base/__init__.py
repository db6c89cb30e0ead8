"""What every layer uses: errors, names, limits, progress and the display of results."""
