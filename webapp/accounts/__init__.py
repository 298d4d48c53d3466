"""Staff accounts: signing in, invitations, tokens and the audit log."""
