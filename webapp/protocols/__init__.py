"""A study's protocol: its versions, its editor, and each session's schedule."""
