"""Sessions: their life from link to analysis, their signals, and their staff pages."""
