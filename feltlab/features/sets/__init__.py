"""The feature sets. `feltlab.features.catalogue` names them."""
