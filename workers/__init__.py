"""The Celery workers. The jobs themselves live with their features in `webapp`."""
