"""Work that runs outside a request: queuing it, running it, and showing its progress."""
