"""What the participant meets: the pages, the socket, and the trials made from its events."""
