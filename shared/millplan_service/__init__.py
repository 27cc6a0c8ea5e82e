"""What each service is built from: declarations, solving, job store, routes, tables, reports."""
