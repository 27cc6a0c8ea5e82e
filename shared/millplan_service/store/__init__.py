"""Jobs in SQL: the schema, its migrations, and every change that a job goes through."""
