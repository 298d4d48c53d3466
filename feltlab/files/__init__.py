"""Opening files that users bring: gzip, and the limits on size."""
