"""Jobs: their records, their store and the Celery tasks that run them. Private."""
