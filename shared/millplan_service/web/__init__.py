"""What the gateway and the services share as web servers: errors, access, limits, health."""
