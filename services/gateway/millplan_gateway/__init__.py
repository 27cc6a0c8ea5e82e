"""One address for all services: routing, API keys, merged OpenAPI and the console."""
