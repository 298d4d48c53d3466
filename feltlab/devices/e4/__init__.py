"""The Empatica E4, through its streaming server."""
