"""The portal's speed on PostgreSQL and Redis with a large simulated clinic, through real web and worker processes."""
