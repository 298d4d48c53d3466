"""The server's side of recording: stations, their orders, device checks and uploads."""
