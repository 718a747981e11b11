"""The Python API. `geoda` hands its functions on."""
