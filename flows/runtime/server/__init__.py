"""The Prefect server that flows report to: the user's own, or a temporary one."""
