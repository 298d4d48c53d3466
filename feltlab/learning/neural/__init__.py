"""Networks. Only this package imports PyTorch, and only once a network is trained or used."""
