"""Stand-ins for the services, on 127.0.0.1. They evaluate real requests on generated arrays."""
