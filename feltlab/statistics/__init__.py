"""Statistics of a study: raters, comparisons of conditions and groups, multiple tests."""
