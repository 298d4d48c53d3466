"""The demo study, and sessions played by script."""
