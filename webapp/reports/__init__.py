"""Session reports, study reports and the study dashboard."""
